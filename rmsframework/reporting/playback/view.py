"""The part of the page that plays a recording back, with the script and the data that it needs."""

import base64
import hashlib
from importlib import resources
from typing import Any

import attrs
import numpy as np

from rmsframework.reporting.canvas import Drawing
from rmsframework.reporting.playback.layout import layout_of
from rmsframework.reporting.playback.picture import COLOUR_MAPS, RINGS, gap_limit, still_picture
from rmsframework.reporting.playback.recording import Recording
from rmsframework.reporting.playback.roles import ROLES
from rmsframework.wording import joined

_SHADES = 101
_SCRIPTS = ("shapes.js", "chart.js", "network.js", "player.js")


@attrs.frozen(eq=False)
class View:
    """What `view.html` shows. The `still` picture stands in for it in print and without scripts."""

    heading: str
    about: str
    still: Drawing
    data: dict[str, Any]
    script: str

    @property
    def script_hash(self) -> str:
        """The one script that the page's content security policy lets run."""
        return f"sha256-{base64.b64encode(hashlib.sha256(self.script.encode()).digest()).decode()}"


def view_of(recording: Recording) -> View:
    from matplotlib import colormaps, colors

    layout, values = layout_of(recording), recording.values
    # The first steps show mostly the RMS's prior, which would leave all later ones pale.
    later = slice(min(len(recording.steps) // 10, recording.last_attacked()), None)
    data = recording.as_record() | {
        "places": layout.places.round(4).tolist(),
        "radius": layout.radius,
        "rings": layout.rings,
        "labelled": layout.labelled,
        "opening": recording.last_attacked(),
        "role_names": ROLES,
        "limits": {
            name: gap_limit((values["reputation"] - values[name])[later])
            for name in ("cooperativeness", "truth")
        },
        "shades": {
            kind: [colors.to_hex(shade) for shade in colormaps[name](np.linspace(0, 1, _SHADES))]
            for kind, name in COLOUR_MAPS.items()
        },
    }
    files = resources.files(__package__)
    script = "\n".join(files.joinpath(name).read_text("utf-8") for name in _SCRIPTS)
    return View(
        "Watch the attack" if "attacker" in recording.roles else "Watch the run",
        joined(recording.about, RINGS if layout.rings else ""),
        still_picture(recording, layout),
        data,
        script,
    )
