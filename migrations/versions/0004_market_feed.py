"""The records that the market feed has sent today, and how far it has read the log."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "feed_pages",
        sa.Column("day", sa.Integer, primary_key=True),
        sa.Column("line", sa.Text, primary_key=True),
        sa.Column("last", sa.BigInteger, primary_key=True),
        sa.Column("records", sa.LargeBinary, nullable=False),
    )
    # Compressing them would cost more than writing them.
    op.execute("ALTER TABLE feed_pages ALTER records SET STORAGE EXTERNAL")
    op.create_table("feed_progress", sa.Column("progress", sa.Text, nullable=False))
    op.execute("INSERT INTO feed_progress VALUES ('{}')")
