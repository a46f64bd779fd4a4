"""What the commands share: their flags, and how they show and deliver a job."""
