"""The HTTP service. `app.create_app` builds it; `parsing` and `in_process` need no server."""
