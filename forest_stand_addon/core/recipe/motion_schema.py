"""The keys of a recipe that move the camera and the trees."""

from dataclasses import dataclass

from ..declare import param


@dataclass(frozen=True)
class FlightSettings:
    path: str = param(
        "none",
        "Flight",
        "Round the stand, over it, up through its canopy, between its stems, or along your curve",
        choices=("none", "orbit", "flyover", "rise", "walk", "curve"),
    )
    seconds: float = param(10.0, "Seconds", "Length of the flight", "", (0.1, 3600))
    object: str = param("", "Curve", "Your own path")
    height_m: float = param(
        0.0,
        "Height",
        "Of your curve above the ground, or of a flight above the crowns; 0 leaves the curve as it "
        "is drawn, and takes a usual height",
        "m",
        (0, 2000),
    )
    turn_deg: float = param(90.0, "Turn", "Of an orbit, anticlockwise", "degrees", (-360, 360))
    speed_m_per_s: float = param(
        1.2, "Speed (m/s)", "Of a walk, in metres a second", "", (0.05, 10)
    )


@dataclass(frozen=True)
class WindSettings:
    speed_m_per_s: float = param(
        0.0, "Speed (m/s)", "In metres a second: 5 is a breeze, 20 a gale; 0 for none", "", (0, 40)
    )
    from_deg: float = param(270.0, "From", "Clockwise from north", "degrees", (0, 360))
    gustiness: float = param(0.6, "Gusts", "0 is a steady wind", limits=(0, 1))
    loop_s: float = param(
        0.0, "Loop (s)", "Seconds after which it repeats; 0 for never", "", (0, 3600)
    )
    motion_blur: bool = param(False, "Motion Blur", "Set Up Render turns it on")
