using System.Numerics.Tensors;
using Caustic.Formulas;
using Caustic.Numerics.Grids;

namespace Caustic.Models.Data;

/// <summary>
/// Burgers data given as samples. Where their interpolant is a gradient, as it always is in one dimension, that is
/// integrated like a formula. Samples of a gradient usually leave a little curl between the nodes. S0 is then found at
/// the nodes by the trapezoidal rule, as the mean over paths that take the axes in each cyclic order, and interpolated.
/// </summary>
internal static class GradientSamples
{
    private const string Key = GradientData.Key;

    /// <summary>
    /// Theory: the trapezoidal rule is off by h·|Δ²u|/12 in a smooth cell, and by up to h·|Δ²u|/2 across a jump.
    /// </summary>
    private const double SamplingAllowance = 0.5;

    /// <summary>Rounding: samples may have been stored in single precision, or with six digits.</summary>
    private const double StoredRounding = 1e-5;

    /// <summary>Rounding: a change of less than this fraction of the greatest speed is none.</summary>
    private const double Rounding = 1e-12;

    /// <returns>S0, which is 0 at the lower corner, and its rise over one period of each periodic axis.</returns>
    public static (Expr Initial, double[] PeriodOffsets) Integrate(
        IReadOnlyList<SampledData> components, Problem problem, FormulaSampler sampler, Continuation continuation)
    {
        Domain domain = problem.Domain;
        int d = domain.Dimension;
        ProblemException.Require(components.Count == d, Key,
            $"It has {components.Count} components. Give one for each of the {d} axes.");
        ProblemException.Require(d == 1 || !components.Any(component => component.Cells), Key,
            "Constant cells have curl in more than one dimension. Give samples at nodes, or give initial.");

        Expr[] velocity = [.. components.Select((data, k) => SampledFunction.OfData($"u{k + 1}", data, problem, Key))];
        if (velocity is [{ Function: SampledFunction { Cells: { } cells } samples }])
            return OfCells(cells.Axes[0], samples.Values, continuation);
        if (d == 1 || !velocity.Where(HasCurlBetweenNodes).Any())
            return GradientData.Integrate(velocity, domain, sampler, continuation);

        SampledFunction[] arrays = [.. velocity.Select(component => component.Function).OfType<SampledFunction>()];
        bool shareNodes = arrays.Length == d && arrays[0].Grid.Dimension == d
            && Array.TrueForAll(arrays, array => array.Grid.Axes.SequenceEqual(arrays[0].Grid.Axes));
        ProblemException.Require(shareNodes, Key, "Its components differ in shape. Sample them on the same nodes.");
        return OnNodes(arrays[0].Grid, Array.ConvertAll(arrays, array => array.Values), continuation);
    }

    /// <summary>Component k of an interpolated gradient must be a straight line along each other axis.</summary>
    private static bool HasCurlBetweenNodes(Expr component, int k)
    {
        if (component.Function is not SampledFunction { Grid: var grid, Values: var u }) return false;
        double allowed = Rounding * Math.Abs(TensorPrimitives.MaxMagnitude<double>(u));
        bool Bends(int j) => Enumerable.Range(0, grid.Count).Any(node => Bend(grid, u, node, j) > allowed);
        return Enumerable.Range(0, grid.Dimension).Any(j => !component.Args[j].Equals(Expr.X(k)) && Bends(j));
    }

    /// <summary>Finite-volume averages: S0 is linear in each cell.</summary>
    private static (Expr, double[]) OfCells(Axis cells, double[] u, Continuation continuation)
    {
        double mean = cells.Periodic ? u.Average() : 0;
        var faces = new Grid(cells.Periodic ? cells : cells.Padded(0, 1));
        var values = new double[faces.Count];
        for (int i = 1; i < values.Length; i++) values[i] = values[i - 1] + cells.Spacing * (u[i - 1] - mean);
        return WithMeanFlow(faces, values, [mean], continuation);
    }

    private static (Expr, double[]) OnNodes(Grid grid, double[][] velocity, Continuation continuation)
    {
        int d = grid.Dimension;
        double[] means = [.. velocity.Select((u, k) => grid.Axes[k].Periodic ? u.Average() : 0)];
        double speed = velocity.Max(u => Math.Abs(TensorPrimitives.MaxMagnitude<double>(u)));

        // Both give what an edge adds, from its upper node and its axis.
        double Rise(int node, int k) =>
            grid.Axes[k].Spacing * ((velocity[k][node - grid.Strides[k]] + velocity[k][node]) / 2 - means[k]);
        double Doubt(int node, int k) => grid.Axes[k].Spacing * (StoredRounding * speed + SamplingAllowance
            * Math.Max(Bend(grid, velocity[k], node - grid.Strides[k], k), Bend(grid, velocity[k], node, k)));

        double[] first = AlongPaths(grid, lastAxis: 0, Rise);
        double[] firstDoubts = AlongPaths(grid, lastAxis: 0, Doubt);
        double[] sum = [.. first];
        for (int lastAxis = 1; lastAxis < d; lastAxis++)
        {
            double[] other = AlongPaths(grid, lastAxis, Rise);
            double[] doubts = AlongPaths(grid, lastAxis, Doubt);
            for (int node = 0; node < grid.Count; node++)
            {
                double gap = Math.Abs(other[node] - first[node]);
                if (gap > doubts[node] + firstDoubts[node]) throw Curl(gap, grid.Point(node));
                sum[node] += other[node];
            }
        }

        for (int k = 0; k < d; k++)
        {
            if (Math.Abs(means[k]) < Rounding * speed) means[k] = 0;
        }
        TensorPrimitives.Divide(sum, d, sum);
        return WithMeanFlow(grid, sum, means, continuation);
    }

    private static ProblemException Curl(double gap, double[] x) => new(Key,
        $"It has curl, so it is no gradient: two paths to x = {FormulaSampler.Show(x)} give integrals {gap:G4} apart, "
        + "which is more than its sampling explains. The first axis of each array must be x1; or remove the curl.");

    /// <summary>The size of the second difference along an axis; 0 at its ends.</summary>
    private static double Bend(Grid grid, double[] u, int node, int k)
    {
        int index = grid.IndexAlong(node, k);
        if (index == 0 || index + 1 == grid.Axes[k].Count) return 0;
        return Math.Abs(u[node - grid.Strides[k]] - 2 * u[node] + u[node + grid.Strides[k]]);
    }

    /// <summary>Sums over the edges from the lower corner to each node, by the path that ends along one axis.</summary>
    private static double[] AlongPaths(Grid grid, int lastAxis, Func<int, int, double> ofEdge)
    {
        var sums = new double[grid.Count];
        for (int node = 1; node < grid.Count; node++)
        {
            int k = lastAxis;
            while (grid.IndexAlong(node, k) == 0) k = (k + grid.Dimension - 1) % grid.Dimension;
            sums[node] = sums[node - grid.Strides[k]] + ofEdge(node, k);
        }
        return sums;
    }

    private static (Expr, double[]) WithMeanFlow(Grid grid, double[] values, double[] means, Continuation continuation)
    {
        Expr[] x = Expr.Vector(Kind.X, grid.Dimension);
        Expr rest = Algebra.Call(new SampledFunction("initial", grid, values, ContinuesLinearly: true), x);
        Expr meanFlow = Algebra.Sum(means.Select((mean, k) => mean * (x[k] - grid.Axes[k].Lower)));
        double[] offsets = [.. means.Zip(grid.Axes, (mean, axis) => mean * axis.Length)];
        return (continuation.Of(rest, key: null) + meanFlow, offsets);
    }
}
