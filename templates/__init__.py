"""Write the workbooks that users fill in: blank templates, examples, and starter settings for a cable register."""
