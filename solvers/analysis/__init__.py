"""What a loop does: its norms, poles, margins and responses."""
