using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics.Grids;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>A maximum of ln ρ, which is a minimum of S.</summary>
internal sealed record Peak(double[] Location, double LogShare)
{
    /// <summary>The points at and one width either side of a centre.</summary>
    public static Grid Stencil(double[] centre, double[] widths) =>
        new([.. centre.Select((x, k) => new Axis(x - widths[k], widths[k], 3, false))]);

    /// <summary>The top of the quadratic through ln ρ on a stencil, going no further than a reach and staying in an open box.</summary>
    public static Peak Fit(Grid stencil, double[] shares, Domain domain, double reachInWidths)
    {
        int d = stencil.Dimension, centre = stencil.Count / 2;
        int[] step = stencil.Strides;
        double[] x = stencil.Point(centre);
        double At(int offset) => Math.Log(Math.Max(shares[centre + offset], 1e-30 * shares[centre]));
        double Held(int k, double to) => domain.BoundaryOf(k) == Boundary.Open ? Math.Clamp(to, domain.Lower[k], domain.Upper[k]) : to;
        var slope = Vector<double>.Build.Dense(d, k => (At(step[k]) - At(-step[k])) / 2);
        bool[] stuck = [.. x.Select((c, k) =>
            Math.Abs(Held(k, c + Math.CopySign(stencil.Axes[k].Spacing, slope[k])) - c) < 1e-9 * stencil.Axes[k].Spacing)];
        var bend = Matrix<double>.Build.Dense(d, d, (j, k) => stuck[j] || stuck[k] ? 0
            : j == k ? 2 * At(0) - At(step[k]) - At(-step[k])
            : (At(step[j] - step[k]) + At(step[k] - step[j]) - (At(step[j] + step[k]) + At(-step[j] - step[k]))) / 4);
        if (!bend.ForAll(double.IsFinite)) return new Peak(x, At(0));

        // A direction in which ρ is flat has no top, and is left alone.
        var parts = bend.Evd(Symmetricity.Symmetric);
        double flat = 1e-13 + 1e-6 * parts.D.Diagonal().AbsoluteMaximum();
        var inverse = parts.D.Diagonal().Map(value => Math.Abs(value) > flat ? 1 / Math.Abs(value) : 0, Zeros.Include);
        Vector<double> move = parts.EigenVectors * inverse.PointwiseMultiply(parts.EigenVectors.TransposeThisAndMultiply(slope));
        move *= Math.Min(1, reachInWidths / move.AbsoluteMaximum());
        double[] location = [.. x.Select((c, k) => Held(k, c + move[k] * stencil.Axes[k].Spacing))];
        move = Vector<double>.Build.Dense(d, k => (location[k] - x[k]) / stencil.Axes[k].Spacing);
        return new Peak(location, At(0) + slope * move - move * (bend * move) / 2);
    }

    /// <summary>The highest point of a state's density in the box, between nodes, by Newton's method from the highest node.</summary>
    public static Peak Of(IPreparedState state, PositionRegister register)
    {
        const double Width = 1e-2;
        Grid grid = register.Grid;
        double[] shares = state.Positions(), widths = Array.ConvertAll(register.Axes, axis => Width * axis.Spacing);
        int top = -1;
        for (int node = 0; node < shares.Length; node++)
            if ((top < 0 || shares[node] > shares[top]) && register.InBox(grid.Point(node))) top = node;
        var peak = new Peak(grid.Point(top), Math.Log(shares[top]));
        for (int iteration = 0; iteration < 4; iteration++)
        {
            Grid stencil = Stencil(peak.Location, widths);
            peak = Fit(stencil, state.At(stencil), register.Domain, 1 / Width);
        }
        return peak;
    }
}
