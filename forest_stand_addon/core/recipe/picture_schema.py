"""The keys of a recipe for the light, the camera and the picture."""

from dataclasses import dataclass

from ..parameters import param

VIEWS = ("aerial", "oblique", "top", "side", "edge", "interior", "camera")
SKIES = ("clear", "overcast", "golden", "misty")
QUALITIES = ("draft", "standard", "final")


@dataclass(frozen=True)
class LightSettings:
    """The sun, the sky and the haze."""

    sky: str = param(
        "clear",
        "Sky",
        "The weather; golden is the golden hour, and 'scene' keeps the scene's own world, lights "
        "and colour management",
        choices=(*SKIES, "scene"),
    )
    latitude_deg: float = param(
        48.0,
        "Latitude",
        "North is positive. While this and the longitude are 48 and 0, a stand on a map or a "
        "photograph's GPS gives the place",
        "degrees",
        (-90, 90),
    )
    longitude_deg: float = param(0.0, "Longitude", "East is positive", "degrees", (-180, 180))
    date: str = param(
        "", "Date", "A date such as 2025-06-21; leave empty for a day in the chosen season"
    )
    time: str = param(
        "",
        "Time",
        "Clock time such as 14:30+02:00. Without the offset it is the local clock's for a stand "
        "on a map, and otherwise solar time; empty is the morning, or with the golden sky evening",
    )
    visibility_m: float = param(
        0.0,
        "Visibility",
        "Distance at which haze leaves 2% of the contrast; 0 uses a value that suits the sky",
        "m",
        (0, 1_000_000),
    )
    shafts: bool = param(
        False,
        "Light Shafts",
        "Thin mist among the trees shows shafts of sunlight; renders more slowly",
    )
    hdri: str = param("", "HDRI", "Your own panorama, in place of the sky and sun", is_path=True)
    hdri_turn_deg: float = param(
        0.0, "HDRI Turn", "Turns the panorama clockwise", "degrees", (-360, 360)
    )
    exposure: float = param(0.0, "Exposure", "Added to the automatic exposure", "stops", (-10, 10))

    @property
    def is_the_scenes(self) -> bool:
        """Whether the scene keeps its own light. A panorama that the recipe names comes first."""
        return self.sky == "scene" and not self.hdri


@dataclass(frozen=True)
class RenderSettings:
    """The camera and the picture."""

    view: str = param(
        "aerial", "View", "Where the camera stands; 'camera' keeps the scene's own", choices=VIEWS
    )
    viewpoint: str = param(
        "", "Viewpoint", "Name or number of an assessment viewpoint to use instead of the view"
    )
    bearing_deg: float = param(
        40.0, "Bearing", "The way the camera looks, clockwise from north (+Y)", "degrees", (0, 360)
    )
    zoom: float = param(1.0, "Zoom", "Above 1 moves closer, or narrows the lens", limits=(0.2, 20))
    quality: str = param(
        "standard",
        "Quality",
        "Higher quality takes more samples per pixel; 'scene' keeps the scene's Cycles settings",
        choices=(*QUALITIES, "scene"),
    )
    width_px: int = param(
        1280, "Width", "Width of the picture; 0 keeps the scene's", "px", (0, 16_384)
    )
    height_px: int = param(
        720, "Height", "Height of the picture; 0 keeps the scene's", "px", (0, 16_384)
    )
    grid_m: float = param(
        0.0, "Grid", "Spacing of a red grid on the ground; 0 for none", "m", (0, 1000)
    )
    pole_m: float = param(
        0.0,
        "Poles",
        "Height of the scale poles at the corners, which have six stripes; 0 for none",
        "m",
        (0, 200),
    )
    stereo: bool = param(False, "Stereo Pair", "Left and right views side by side")
    use_gpu: bool = param(True, "Use GPU", "Render on a GPU where Cycles finds one")

    @property
    def size_px(self) -> tuple[int, int]:
        """The width and height to plan for: the usual ones where they are left to the scene."""
        return self.width_px or RenderSettings.width_px, self.height_px or RenderSettings.height_px
