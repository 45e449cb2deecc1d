"""The parameters of modeling, searching and simulating, and the engine options they give."""

from __future__ import annotations

from ...engine.core.errors import InputError
from ...engine.core.progress import Progress
from ...engine.covariance.model import AUTOMATIC, TRANSFORM_CHOICES
from ...engine.covariance.modelfile import Models, read_models
from ...engine.kriging.search import STRATEGIES, Search
from ...engine.population.modeling import Modeling, Population, models_of
from ...engine.simulation.options import DEFAULT_SEED, SimulationOptions
from ...engine.space.samples import Samples
from ...engine.space.strata import FLATTENINGS
from ...engine.validation.trends import judged_populations
from ..framework import parameters as p
from ..framework.run import Run

SEARCH_LABELS = ["Automatic", "Single", "Multiple", "Multicollocated"]


def sbp_parameter() -> p.Parameter:
    return p.string(
        "SBP",
        "Partition",
        "Rows split by semicolons, with 1, -1 or 0 for each part in order, then for 'rest' if "
        "there is one: -1,1,1,1;0,-1,1,1;0,0,-1,1. Empty: principal balances.",
    )


def transform_parameter(default: str = "normal_scores") -> p.Parameter:
    return p.choice(
        "TRANSFORM",
        "Transform",
        "Normal scores make each variable Gaussian. PPMT also keeps curved and fan-shaped "
        "relations between them. Automatic tries these, also on ratios of the parts, and takes the "
        "simplest that keeps the samples' means, tails and correlations. A model file brings "
        "its own.",
        ["Normal scores", "None", "PPMT", "Automatic"],
        TRANSFORM_CHOICES.index(default),
    )


def caps_parameter() -> p.Parameter:
    return p.string(
        "CAPS",
        "Top cuts",
        "Higher samples are lowered to these, as in Cu=5; Ag=300, each in the unit of its field. "
        'The report of "Explore a composition" helps to choose them.',
    )


def seed_parameter() -> p.Parameter:
    return p.integer("SEED", "Seed", "The same seed gives the same realizations.", DEFAULT_SEED, 0)


def uncertainty_parameter() -> p.Parameter:
    return p.optional(
        p.choice(
            "PARAMETER_UNCERTAINTY",
            "Uncertainty of the model",
            "Automatic gives each realization its own histogram, mean and variogram, unless a "
            "model file describes no uncertainty. Without that, P10 to P90 is too narrow.",
            ["Automatic", "Off"],
        )
    )


def support_parameter() -> p.Parameter:
    return p.optional(
        p.choice(
            "SUPPORT",
            "Support",
            "For tonnes above a cut-off choose block averages, with cells the size of a "
            "mining unit. Each is the mean of 16 to 27 simulated points, and takes that much "
            "longer.",
            ["Points", "Block averages"],
        )
    )


def wants_averages(run: Run) -> bool:
    return run.choice("SUPPORT", (False, True))


def model_parameter() -> p.Parameter:
    return p.file(
        "MODEL", "Variogram model", "A model file. Empty: fitted automatically, and reported."
    )


def model_output() -> p.Parameter:
    return p.file_output(
        "OUTPUT_MODEL", "Model file", "The model that was used, to edit or use again."
    )


def declustering_parameters() -> list[p.Parameter]:
    return p.advanced(
        p.flag(
            "DECLUSTER", "Decluster", "Give less weight to samples in densely drilled areas.", True
        ),
        p.field(
            "WEIGHT", "Declustering weight field", "Your own weights, instead of automatic ones."
        ),
    )


def use_z_parameter() -> p.Parameter:
    return p.flag("USE_Z", "Use Z values (3D)", "Measure distances in three dimensions.")


def hole_parameter(layer: str = "INPUT") -> p.Parameter:
    return p.field(
        "HOLE", "Hole id field", "Empty: a field with a usual name, such as hole_id.", layer
    )


def search_parameters(kriging: bool = False, unequal: bool = False) -> list[p.Parameter]:
    parameters = [
        p.integer("NEIGHBORS", "Neighbors", "Locations in each neighborhood.", 24, most=2000),
        p.number(
            "RADIUS",
            "Search radius",
            "Along the model's major axis, and shorter along the others. Empty: no limit.",
        ),
        p.flag(
            "ANISOTROPIC_SEARCH",
            "Search with the model's anisotropy",
            "Otherwise neighbors are the nearest by plain distance.",
            True,
        ),
        p.integer(
            "MAX_PER_HOLE", "Most samples from one hole", "For 3D data; 0 is no limit.", 0, 0
        ),
        hole_parameter(),
    ]
    if kriging:
        parameters += [
            p.integer("MIN_NEIGHBORS", "Fewest neighbors", "With fewer there is no estimate.", 1),
            p.integer(
                "SECTORS",
                "Sectors",
                "Take equal numbers of neighbors from this many directions: 4 for quadrants.",
                1,
                most=16,
            ),
        ]
    if unequal:
        parameters.append(
            p.choice(
                "SEARCH",
                "Search under unequal sampling",
                "Single takes the nearest locations whatever is known there, multiple the nearest "
                "of each field. Automatic is multiple, or multicollocated with a secondary raster.",
                SEARCH_LABELS[:3],
            )
        )
    return p.advanced(*parameters)


def simulation_parameters(realizations: int = 100) -> list[p.Parameter]:
    return [
        p.integer(
            "REALIZATIONS",
            "Number of realizations",
            "How many equally likely maps to draw.",
            realizations,
        ),
        *p.advanced(
            seed_parameter(),
            uncertainty_parameter(),
            p.flag(
                "ASSIGN_SAMPLES",
                "Cells take their sample's value",
                "A cell that holds samples takes the one nearest its center.",
                True,
            ),
            p.integer(
                "PATHS",
                "Random paths",
                "Realizations on one path share its small errors. More paths average those out, "
                "and take longer. Each variogram of an uncertain model has at least one.",
                1,
            ),
            p.string(
                "SCHEDULER",
                "Dask scheduler",
                "The address of a trusted cluster, as tcp://host:8786. Empty: this computer.",
            ),
        ),
    ]


def given_models(run: Run) -> Models | None:
    return read_models(run.path("MODEL")) if run.given("MODEL") else None


def read_modeling(run: Run, transform: str = "none") -> Modeling:
    """How the samples are to be modeled.

    transform applies to algorithms that do not offer the choice.
    """
    models = given_models(run)
    transform = run.choice("TRANSFORM", TRANSFORM_CHOICES) if run.offers("TRANSFORM") else transform
    if transform == AUTOMATIC and run.given(
        "COLLOCATED"
    ):  # PPMT would mix the raster into the rest
        transform = "normal_scores"
    return Modeling(
        transform,
        models,
        run.text("SBP"),
        run.flag("DECLUSTER", True),
        balances_of=run.record.basis,
        uncertain=run.offers("PARAMETER_UNCERTAINTY")
        and run.choice("PARAMETER_UNCERTAINTY", (True, False)),
        caps=run.text("CAPS"),
        trend=run.choice("TREND", (0, 1, 2, 0)),
        flattening=run.choice("FLATTEN", ("", *FLATTENINGS[1:])),
        merge_small=run.choice("SMALL_DOMAINS", (True, False)),
        soft_distance=run.real("SOFT_DISTANCE"),
    )


def read_populations(run: Run, samples: Samples, progress: Progress) -> list[Population]:
    populations = judged_populations(samples, read_modeling(run), run.compute, progress)
    record_models(run, populations)
    return populations


def record_models(run: Run, populations: list[Population]) -> None:
    run.record.models = models_of(populations)


def read_search(run: Run, samples: Samples) -> Search:
    if run.integer("MAX_PER_HOLE") and samples.holes is None:
        raise InputError("A limit on samples from one hole needs the hole id field. Choose it.")
    return Search(
        run.integer("NEIGHBORS", 24),
        run.choice("SEARCH", STRATEGIES),
        run.number("RADIUS") or None,
        run.flag("ANISOTROPIC_SEARCH", True),
        run.integer("MAX_PER_HOLE"),
        run.integer("MIN_NEIGHBORS", 1),
        run.integer("SECTORS", 1),
    )


def read_simulation_options(run: Run, samples: Samples) -> SimulationOptions:
    run.record.seed = run.integer("SEED")
    return SimulationOptions(
        run.integer("REALIZATIONS"),
        run.integer("SEED"),
        read_search(run, samples),
        run.flag("ASSIGN_SAMPLES", True),
        run.integer("PATHS", 1),
    )


def method_parameter() -> p.Parameter:
    return p.choice(
        "METHOD",
        "Method",
        "Ordinary cokriging estimates the mean locally. Simple cokriging uses the model's means, "
        "or the declustered ones.",
        ["Ordinary", "Simple"],
    )
