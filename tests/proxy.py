"""A TCP proxy between two loopback ports, as a program: `python proxy.py PORT TARGET_PORT`.

For each line on its input it stops forwarding on the connections that are open, and answers with a line. It
keeps them open, and goes on taking what they send. New connections work.
"""

import asyncio
import sys
from contextlib import suppress

silences = 0
kept = []


async def forward(reader, writer, born):
    with suppress(OSError):
        while data := await reader.read(2**16):
            if born == silences:
                writer.write(data)
                await writer.drain()
    if born == silences:
        writer.close()
    else:
        kept.append(writer)


async def serve(reader, writer):
    born = silences
    try:
        target_reader, target_writer = await asyncio.open_connection("127.0.0.1", int(sys.argv[2]))
    except OSError:
        writer.close()
        return
    await asyncio.gather(forward(reader, target_writer, born), forward(target_reader, writer, born))


async def main():
    global silences
    await asyncio.start_server(serve, "127.0.0.1", int(sys.argv[1]))
    print(flush=True)
    while await asyncio.to_thread(sys.stdin.readline):
        silences += 1
        print(flush=True)


if __name__ == "__main__":
    asyncio.run(main())
