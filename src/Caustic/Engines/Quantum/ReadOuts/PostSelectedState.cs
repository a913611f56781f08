using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.ReadOuts;

/// <summary>
/// What post-selection leaves of the position register: a mixture of real branches, one for each
/// accepted outcome of the ancilla and the clock, not normalised. A complex branch is given as its
/// real and imaginary parts, which have the same probabilities. A shift is a phase in Fourier
/// space, so between nodes a branch is its trigonometric interpolant.
/// </summary>
internal sealed class PostSelectedState(Axis[] axes, IReadOnlyList<double[]> branches) : IPreparedState
{
    private PostSelectedState? pure;

    public IReadOnlyList<double[]> Branches => branches;

    /// <summary>The grid that has this one point.</summary>
    public static Grid Point(double[] x) =>
        new(Array.ConvertAll(x, coordinate => new Axis(coordinate, 1, 1, Periodic: false)));

    /// <summary>
    /// The state of an evolution's registers, with the clock, which is never measured, traced out.
    /// </summary>
    public static PostSelectedState Of(Evolution evolution, IReadOnlyList<double[]> branches)
    {
        if (!evolution.HasClock) return new PostSelectedState(evolution.PositionAxes, branches);

        int ticks = evolution.Axes[^1].Count;
        var traced = new List<double[]>();
        foreach (double[] branch in branches)
        {
            for (int tick = 0; tick < ticks; tick++) traced.Add(AtLastIndex(branch, tick, ticks));
        }

        return new PostSelectedState(evolution.PositionAxes, traced);
    }

    /// <summary>
    /// The amplitudes for which the last register, which varies fastest, has one of its indices.
    /// </summary>
    public static double[] AtLastIndex(double[] amplitudes, int index, int count)
    {
        var branch = new double[amplitudes.Length / count];
        for (int node = 0; node < branch.Length; node++) branch[node] = amplitudes[node * count + index];
        return branch;
    }

    public double[] Positions() => SumOfSquares(branches);

    public double[] At(Grid points) =>
        SumOfSquares(branches.Select(branch => Fourier.Interpolate(branch, axes, points.Axes)));

    public (double Plus, double Minus) Probe(double[] x, int axis, double shift, ProbeBasis basis)
    {
        Axis[] aheadAndBehind = Point(x).Axes;
        aheadAndBehind[axis] = new Axis(x[axis] + shift, -2 * shift, 2, Periodic: false);

        double[] ProbeAmplitudes(double[] branch)
        {
            double[] u = Fourier.Interpolate(branch, axes, aheadAndBehind);
            double ahead = u[0], behind = u[1];
            return basis == ProbeBasis.X
                ? [ahead / Math.Sqrt(2), behind / Math.Sqrt(2)]
                : [(ahead + behind) / 2, (ahead - behind) / 2];
        }

        double[] probabilities = SumOfSquares(branches.Select(ProbeAmplitudes));
        return (probabilities[0], probabilities[1]);
    }

    /// <summary>The first branch at these points.</summary>
    public double[] Amplitudes(Grid points) => Fourier.Interpolate(branches[0], axes, points.Axes);

    /// <summary>⟨u|ρ|u⟩ for the first branch of the other state, both normalised.</summary>
    public double Fidelity(PostSelectedState other)
    {
        double overlap = branches.Sum(branch => Math.Pow(TensorPrimitives.Dot(branch, other.Branches[0]), 2));
        return overlap / Success() / other.Success();
    }

    public PostSelectedState Pure()
    {
        if (branches.Count == 1) return this;
        return pure ??= new PostSelectedState(axes, [LeadingEigenvector()]);
    }

    private static double[] SumOfSquares(IEnumerable<double[]> vectors)
    {
        double[]? sums = null;
        foreach (double[] vector in vectors)
        {
            sums ??= new double[vector.Length];
            TensorPrimitives.MultiplyAdd(vector, vector, sums, sums);
        }

        return sums!;
    }

    /// <summary>
    /// The branches are nearly parallel, so one power iteration from the longest finds it.
    /// </summary>
    private double[] LeadingEigenvector()
    {
        double[] longest = branches.MaxBy(branch => TensorPrimitives.SumOfSquares(branch))!;
        var vector = new double[longest.Length];
        foreach (double[] branch in branches)
            TensorPrimitives.MultiplyAdd(branch, TensorPrimitives.Dot(branch, longest), vector, vector);

        TensorPrimitives.Multiply(vector, Math.Sqrt(Success()) / TensorPrimitives.Norm(vector), vector);
        return vector;
    }

    private double Success() => branches.Sum(branch => TensorPrimitives.SumOfSquares(branch));
}
