"""Storage format 3: the sums and fault codes of method version 2.

No table changes. The number keeps earlier releases from opening a store whose artefacts they would read as EEG.
"""

revision = "3"
down_revision = "2"


def upgrade() -> None:
    pass
