using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// What post-selection leaves of the position register: a mixture of real branches, one for each accepted outcome of the ancilla
/// and the clock, not normalised. A complex branch is given as its real and imaginary parts, which have the same probabilities.
/// </summary>
internal sealed class PostSelectedState(Axis[] axes, IReadOnlyList<double[]> branches) : IPreparedState
{
    private PostSelectedState? pure;

    public IReadOnlyList<double[]> Branches => branches;

    public static Grid Point(double[] x) => new(Array.ConvertAll(x, coordinate => new Axis(coordinate, 1, 1, false)));

    /// <summary>The state of an evolution's registers, with the clock, which is never measured, traced out.</summary>
    public static PostSelectedState Of(Evolution evolution, IReadOnlyList<double[]> branches)
    {
        int ticks = evolution.Axes[^1].Count;
        return new(evolution.PositionAxes, !evolution.HasClock ? branches : [.. branches.SelectMany(branch => Enumerable.Range(0, ticks)
            .Select(tick => Enumerable.Range(0, branch.Length / ticks).Select(node => branch[node * ticks + tick]).ToArray()))]);
    }

    public double[] Positions() => Squares(branches);

    public double[] At(Grid points) => Squares(branches.Select(branch => Fourier.Interpolate(branch, axes, points.Axes)));

    public (double Plus, double Minus) Probe(double[] x, int axis, double shift, ProbeBasis basis)
    {
        Axis[] pair = Point(x).Axes;
        pair[axis] = new Axis(x[axis] + shift, -2 * shift, 2, false);
        double[] sums = Squares(branches.Select(branch => Fourier.Interpolate(branch, axes, pair)).Select(u => basis == ProbeBasis.X
            ? [u[0] / Math.Sqrt(2), u[1] / Math.Sqrt(2)]
            : new[] { (u[0] + u[1]) / 2, (u[0] - u[1]) / 2 }));
        return (sums[0], sums[1]);
    }

    /// <summary>The first branch at these points.</summary>
    public double[] Amplitudes(Grid points) => Fourier.Interpolate(branches[0], axes, points.Axes);

    /// <summary>⟨u|ρ|u⟩ for the first branch of the other state, both normalised.</summary>
    public double Fidelity(PostSelectedState other) =>
        branches.Sum(branch => Math.Pow(TensorPrimitives.Dot(branch, other.Branches[0]), 2)) / Success() / other.Success();

    /// <summary>The branches are nearly parallel, so one power iteration from the longest finds the leading eigenvector.</summary>
    public PostSelectedState Pure()
    {
        if (branches.Count == 1) return this;
        if (pure is not null) return pure;
        double[] longest = branches.MaxBy(branch => TensorPrimitives.SumOfSquares(branch))!, sum = new double[longest.Length];
        foreach (double[] branch in branches) TensorPrimitives.MultiplyAdd(branch, TensorPrimitives.Dot(branch, longest), sum, sum);
        TensorPrimitives.Multiply(sum, Math.Sqrt(Success()) / TensorPrimitives.Norm(sum), sum);
        return pure = new PostSelectedState(axes, [sum]);
    }

    private double Success() => branches.Sum(branch => TensorPrimitives.SumOfSquares(branch));

    private static double[] Squares(IEnumerable<double[]> vectors)
    {
        double[]? sums = null;
        foreach (double[] vector in vectors)
        {
            sums ??= new double[vector.Length];
            TensorPrimitives.MultiplyAdd(vector, vector, sums, sums);
        }
        return sums!;
    }
}
