"""What a selection and the user's options ask of text."""

from dataclasses import replace

from ..._formats.base import ParseOptions
from ..._formats.detect import checked_format
from ..._io.encoding import check_encoding
from ..._selection import Selection


def make_request(
    selection: Selection, format: str, encoding: str | None, header: bool | None
) -> ParseOptions:
    check_encoding(encoding)
    request = replace(selection.request(), format=format, encoding=encoding, header=header)
    return replace(request, format=checked_format(request))
