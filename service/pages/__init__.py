"""What a browser sees. `routes.mount` serves it; `report.render_report` needs no server."""
