"""The official SDK's client, told nothing but the URL: sdk_client.py URL MODE TOOL... prints each result."""

import asyncio
import sys

import httpx2
from mcp import Client
from mcp.client.oauth import BrowserAuth
from mcp.client.streamable_http import streamable_http_client

visits = []


async def visit(url):
    async with httpx2.AsyncClient(follow_redirects=True, trust_env=False) as browser:
        await browser.get(url)


async def open_browser(url):
    visits.append(asyncio.create_task(visit(url)))


async def main(url, mode, *tools):
    http = httpx2.AsyncClient(auth=BrowserAuth("test", open_url=open_browser), trust_env=False, timeout=60)
    async with http, Client(streamable_http_client(url, http_client=http), mode=mode) as client:
        for tool in tools:
            print((await client.call_tool(tool)).content[0].text)


asyncio.run(main(*sys.argv[1:]))
