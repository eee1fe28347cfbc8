"""What a selection and the user's options ask of text."""

from dataclasses import replace

from ..._records.encoding import check_encoding
from ..._records.formats.base import Request
from ..._records.formats.detect import checked_format
from ..._selection import Selection


def make_request(
    selection: Selection, format: str, encoding: str | None, header: bool | None
) -> Request:
    check_encoding(encoding)
    request = replace(selection.request(), format=format, encoding=encoding, header=header)
    return replace(request, format=checked_format(request))
