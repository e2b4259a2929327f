"""Logins to the order gateway, where each one's session stands, and what it was sent."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "logins",
        sa.Column("login", sa.Text(collation="C"), primary_key=True),
        sa.Column("participant", sa.Text, nullable=False),
        sa.Column("record", sa.Text, nullable=False),
        sa.Column("progress", sa.Text, nullable=False),
        sa.Column("password_digest", sa.Text),
        sa.Column("snapshot", sa.LargeBinary),
        sa.Column("claim", sa.Text),
        sa.Column("holder_pid", sa.Integer),
        sa.Column("beat", sa.DateTime(timezone=True)),
    )
    op.create_table(
        "sent_messages",
        sa.Column("login", sa.Text(collation="C"), sa.ForeignKey("logins.login", ondelete="CASCADE"), primary_key=True),
        sa.Column("last_number", sa.BigInteger, primary_key=True),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("messages", sa.LargeBinary, nullable=False),
    )
    # Compressing them would cost more than writing them.
    op.execute("ALTER TABLE logins ALTER snapshot SET STORAGE EXTERNAL")
    op.execute("ALTER TABLE sent_messages ALTER messages SET STORAGE EXTERNAL")
