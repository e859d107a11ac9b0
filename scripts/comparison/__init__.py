"""Times `mr` beside other tools on the same input, and checks that they give the same result.

Linux starts a child's peak RSS at its parent's, so this process has to stay small: it imports the standard
library alone, and leaves all heavy work, checking included, to children.
"""
