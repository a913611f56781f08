using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics.Grids;
using MathNet.Numerics.LinearAlgebra;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// A maximum of ln ρ, which is a minimum of S, found by Newton's method with centred differences.
/// </summary>
/// <param name="Location">On the register, so perhaps behind a wall.</param>
/// <param name="LogHeight">The log of the probability that a node there would have.</param>
internal sealed record Peak(double[] Location, double LogHeight)
{
    /// <summary>
    /// Empirical: the differences span this fraction of a cell, between truncation and rounding.
    /// </summary>
    private const double StencilFraction = 1e-2;

    /// <summary>Empirical: Newton's method converges quadratically, and starts within a cell.</summary>
    private const int NewtonSteps = 4;

    /// <summary>
    /// A height is taken as at least this fraction of the centre's, so that its log is finite.
    /// </summary>
    private const double MinRelativeHeight = 1e-30;

    /// <summary>
    /// From rounding: a centre within this fraction of the stencil of the box's edge is on it.
    /// </summary>
    private const double EdgeTolerance = 1e-9;

    /// <summary>
    /// From rounding: a curvature below the first, plus the second times the greatest, is none.
    /// </summary>
    private const double FlatCurvature = 1e-13, FlatRelativeCurvature = 1e-6;

    /// <summary>The highest point of a state's density in the box, between nodes.</summary>
    public static Peak Of(IPreparedState state, PositionRegister register)
    {
        Grid grid = register.Grid;
        double[] heights = state.Positions();
        int top = -1;
        for (int node = 0; node < heights.Length; node++)
        {
            bool isHigher = top < 0 || heights[node] > heights[top];
            if (isHigher && register.InBox(grid.Point(node))) top = node;
        }

        double[] widths = Array.ConvertAll(register.Axes, axis => StencilFraction * axis.Spacing);
        var peak = new Peak(grid.Point(top), Math.Log(heights[top]));
        for (int step = 0; step < NewtonSteps; step++)
        {
            Grid stencil = Stencil(peak.Location, widths);
            peak = Fit(stencil, state.At(stencil), register.Domain, maxStep: 1 / StencilFraction);
        }

        return peak;
    }

    /// <summary>The points at and one width either side of a centre.</summary>
    public static Grid Stencil(double[] centre, double[] widths) =>
        new([.. centre.Select((x, k) => new Axis(x - widths[k], widths[k], 3, Periodic: false))]);

    /// <summary>The top of the quadratic through ln ρ on a stencil, staying in an open box.</summary>
    /// <param name="stencil">Its widths are the units of length here.</param>
    /// <param name="heights">ρ on the stencil.</param>
    /// <param name="domain">Has the box.</param>
    /// <param name="maxStep">How far from the centre the top may lie, along any axis.</param>
    public static Peak Fit(Grid stencil, double[] heights, Domain domain, double maxStep)
    {
        int d = stencil.Dimension;
        int centreNode = stencil.Count / 2;
        int[] strides = stencil.Strides;
        double[] centre = stencil.Point(centreNode);

        double Width(int k) => stencil.Axes[k].Spacing;
        double LogAt(int offset) =>
            Math.Log(Math.Max(heights[centreNode + offset], MinRelativeHeight * heights[centreNode]));
        double InBox(int k, double x) =>
            domain.BoundaryOf(k) == Boundary.Open ? Math.Clamp(x, domain.Lower[k], domain.Upper[k]) : x;

        var gradient = Vector<double>.Build.Dense(d, k => (LogAt(strides[k]) - LogAt(-strides[k])) / 2);

        // The box is an active constraint on an axis where the centre is on its edge and uphill is outward.
        bool IsConstrained(int k)
        {
            double uphill = InBox(k, centre[k] + Math.CopySign(Width(k), gradient[k]));
            return Math.Abs(uphill - centre[k]) < EdgeTolerance * Width(k);
        }

        double NegativeHessian(int j, int k)
        {
            if (IsConstrained(j) || IsConstrained(k)) return 0;
            if (j == k) return 2 * LogAt(0) - LogAt(strides[k]) - LogAt(-strides[k]);

            double acrossDiagonal = LogAt(strides[j] - strides[k]) + LogAt(strides[k] - strides[j]);
            double alongDiagonal = LogAt(strides[j] + strides[k]) + LogAt(-strides[j] - strides[k]);
            return (acrossDiagonal - alongDiagonal) / 4;
        }

        var curvature = Matrix<double>.Build.Dense(d, d, NegativeHessian);
        if (!curvature.ForAll(double.IsFinite)) return new Peak(centre, LogAt(0));

        Vector<double> step = NewtonStep(curvature, gradient);
        step *= Math.Min(1, maxStep / step.AbsoluteMaximum());
        double[] location = [.. centre.Select((x, k) => InBox(k, x + step[k] * Width(k)))];

        var taken = Vector<double>.Build.Dense(d, k => (location[k] - centre[k]) / Width(k));
        return new Peak(location, LogAt(0) + gradient * taken - taken * (curvature * taken) / 2);
    }

    /// <summary>
    /// |curvature|⁺·gradient, which goes uphill even at a saddle. A direction in which ρ is flat
    /// has no top, and is left alone.
    /// </summary>
    private static Vector<double> NewtonStep(Matrix<double> curvature, Vector<double> gradient)
    {
        var decomposition = curvature.Evd(Symmetricity.Symmetric);
        Vector<double> eigenvalues = decomposition.D.Diagonal();
        Matrix<double> eigenvectors = decomposition.EigenVectors;

        double flat = FlatCurvature + FlatRelativeCurvature * eigenvalues.AbsoluteMaximum();
        var inverses = eigenvalues.Map(value => Math.Abs(value) > flat ? 1 / Math.Abs(value) : 0, Zeros.Include);
        return eigenvectors * inverses.PointwiseMultiply(eigenvectors.TransposeThisAndMultiply(gradient));
    }
}
