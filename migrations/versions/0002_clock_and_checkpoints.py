"""The venue's time in each heartbeat, and signed checkpoints."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSON

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("writers", sa.Column("clock_us", sa.BigInteger))
    op.add_column("writers", sa.Column("host_lead_us", sa.BigInteger))
    op.create_table(
        "checkpoints",
        sa.Column("closes", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("checkpoint", JSON, nullable=False),
    )
    op.execute(
        """CREATE TRIGGER checkpoints_are_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON checkpoints
           FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"""
    )
