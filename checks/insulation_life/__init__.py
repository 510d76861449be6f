"""The `insulation-life` check: does insulation last its target life under heat, electric field and stress?"""
