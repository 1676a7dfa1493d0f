"""An MCP server with the tools that policies/mcp governs. It prints each refund that it makes."""

import socket

import uvicorn
from mcp.server.mcpserver import MCPServer

server = MCPServer("shop")


@server.tool()
def search(query: str) -> str:
    return f"found {query}"


@server.tool()
def refund(amount: int) -> str:
    print(f"refunded {amount}", flush=True)
    return f"refunded {amount}"


listener = socket.create_server(("127.0.0.1", 0))
print(f"127.0.0.1:{listener.getsockname()[1]}", flush=True)
uvicorn.Server(uvicorn.Config(server.streamable_http_app(), log_level="warning")).run([listener])
