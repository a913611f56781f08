using Caustic.Numerics.Grids;

namespace Caustic.Models.Data;

/// <summary>Some of the cells of an array.</summary>
/// <param name="Cells">The lower faces of all the cells. Beyond an end that is not periodic, its cells go on.</param>
/// <param name="Holds">Whether each is in the set.</param>
internal sealed record CellSet(Grid Cells, bool[] Holds);
