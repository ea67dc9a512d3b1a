"""Kinds of value that the settings and jobs share."""

from typing import Annotated

from msgspec import Meta

Name = Annotated[str, Meta(min_length=1, max_length=200)]
Positive = Annotated[float, Meta(gt=0, le=1_000_000)]
Seconds = Annotated[float, Meta(ge=0, le=31_000_000)]
Tone = Annotated[float, Meta(ge=0, le=100)]
TcpPort = Annotated[int, Meta(ge=1, le=65535)]
_Chroma = Annotated[float, Meta(ge=-200, le=200)]
Lab = tuple[Annotated[float, Meta(ge=0, le=120)], _Chroma, _Chroma]
PathText = Annotated[str, Meta(min_length=1, max_length=4096)]
