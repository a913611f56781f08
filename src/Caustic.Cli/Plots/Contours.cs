using Caustic.Numerics.Grids;
using ScottPlot;
using Axis = Caustic.Numerics.Grids.Axis;

namespace Caustic.Cli.Plots;

/// <summary>Marching squares. ScottPlot's own contours cannot skip the cells that have no value.</summary>
internal static class Contours
{
    /// <summary>The segments of one level of values in C order. A cell with a corner that is not finite has none.</summary>
    public static IEnumerable<CoordinateLine> Of(Axis x, Axis y, double[] values, double level)
    {
        var corners = new (int I, int J, double Height)[4];
        List<Coordinates> crossings = [];
        for (int i = 0; i + 1 < x.Count; i++)
        {
            for (int j = 0; j + 1 < y.Count; j++)
            {
                for (int c = 0; c < 4; c++)
                {
                    (int ci, int cj) = (i + (c is 1 or 2 ? 1 : 0), j + c / 2);
                    corners[c] = (ci, cj, values[ci * y.Count + cj] - level);
                }
                double centre = corners[0].Height + corners[1].Height + corners[2].Height + corners[3].Height;
                if (!double.IsFinite(centre)) continue;
                crossings.Clear();
                for (int c = 0; c < 4; c++)
                {
                    var (from, to) = (corners[c], corners[(c + 1) % 4]);
                    if (from.Height < 0 == to.Height < 0) continue;
                    double share = from.Height / (from.Height - to.Height);
                    crossings.Add(new(double.Lerp(x[from.I], x[to.I], share), double.Lerp(y[from.J], y[to.J], share)));
                }

                // In a saddle, the two corners on the centre's side stay joined.
                int turn = centre < 0 == corners[0].Height < 0 ? 0 : 1;
                for (int c = turn; c < crossings.Count; c += 2) yield return new(crossings[c], crossings[(c + 1) % crossings.Count]);
            }
        }
    }
}
