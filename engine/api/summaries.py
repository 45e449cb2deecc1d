"""Statistics over realizations."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.compute import DEFAULT_COMPUTE, Compute
from ..core.progress import Progress
from ..results import summaries
from ..space.stack import Stack, Stream
from .call import Call, numbers_of
from .result import Result

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def etype(
    stack: Stack, compute: Compute = DEFAULT_COMPUTE, progress: Progress | None = None
) -> Result:
    """The typical value in each cell: of a composition the center, else the mean.

    The center averages the balances, so it is below the mean of a skewed part. For the grade that
    conserves mass, use the "mean" of summarize.

    Args:
        stack: Realizations.
        compute: Threads and memory.
        progress: A Progress, instead of the bar and the ``codasim`` logger.

    Returns:
        A Result with the one case "etype", in the units of the realizations.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> etype(cosimulate(holes, "ash", cell_size=100, realizations=3)).cases
    ['etype']
    """
    with Call("etype", locals()) as call:
        return _derived(call, stack, summaries.etype(stack, compute, call.progress))


def summarize(
    stack: Stack,
    quantiles: ArrayLike = summaries.QUANTILES,
    compute: Compute = DEFAULT_COMPUTE,
    progress: Progress | None = None,
) -> Result:
    """The E-type, standard deviation, arithmetic mean and quantiles in each cell.

    Args:
        stack: Realizations.
        quantiles: In percent.
        compute: Threads and memory.
        progress: A Progress, instead of the bar and the ``codasim`` logger.

    Returns:
        A Result with a case for each statistic, in the units of the realizations.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> summarize(cosimulate(holes, "ash", cell_size=100, realizations=3)).cases
    ['etype', 'deviation', 'mean', 'q10', 'q50', 'q90']
    """
    with Call("summarize", locals()) as call:
        percents = numbers_of("quantiles", quantiles)
        return _derived(
            call, stack, summaries.summarize(stack, percents, None, compute, call.progress)
        )


def _derived(call: Call, stack: Stack, stream: Stream) -> Result:
    values = stream.collect()
    if not isinstance(stack, Result):
        return Result(values, call.finished().for_bands(stream.bands, stream), "statistics")
    call.record = stack.record
    return Result(values, call.finished(), stack.name, stack.inputs)
