"""The flags that several commands have."""

import click

from hinf.client.exchange import DEFAULT_URL

url_flag = click.option(
    "--url", default=DEFAULT_URL, help="The service. Its key, if it has keys, is HINF_API_KEY."
)
json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print the JSON document, and nothing else."
)
