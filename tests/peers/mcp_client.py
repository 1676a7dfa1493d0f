"""Calls the tools of mcp_server.py at a URL with a token, and prints what came of each call."""

import asyncio
import sys

import httpx2
from mcp import Client, MCPError
from mcp.client.streamable_http import streamable_http_client

CALLS = [("search", {"query": "shoes"}), ("refund", {"amount": 500}), ("refund", {"amount": 20})]


async def main(url, token, mode):
    headers = {"Authorization": f"Bearer {token}"}
    async with (
        httpx2.AsyncClient(headers=headers, timeout=60, trust_env=False) as http,
        Client(streamable_http_client(url, http_client=http), mode=mode) as client,
    ):
        print(*sorted(tool.name for tool in (await client.list_tools()).tools))
        for name, arguments in CALLS:
            try:
                print((await client.call_tool(name, arguments)).content[0].text)
            except MCPError:
                print(f"{name} was refused")


asyncio.run(main(*sys.argv[1:]))
