"""Find the open questions of a run: the doubtful readings on which a pass depends. See docs/questions.md.

Each kind of doubt is one function that takes a `Trial` and yields a `Doubt` with what the other reading would cost.
`asking.KINDS` lists them.
"""
