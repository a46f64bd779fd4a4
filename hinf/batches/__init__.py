"""Many files through the service, into a folder, in a way that can be resumed."""
