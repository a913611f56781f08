using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>The accepted state of the modes, read by homodyne detection: an outcome is a bin, and not a point.</summary>
/// <param name="Modes">The basis of the branches.</param>
/// <param name="Branches">A mixture, not normalised: its trace is the probability of success.</param>
/// <param name="Register">The nodes of the histogram of positions.</param>
internal sealed record HomodyneState(ModeRegister Modes, IReadOnlyList<double[]> Branches, PositionRegister Register) : IPreparedState
{
    private readonly Lazy<PostSelectedState> onNodes = new(() =>
    {
        double[][] coordinates = Array.ConvertAll(Register.Axes, axis => axis.Coordinates());
        double root = Math.Exp(Register.LogCellVolume / 2);
        return new(Register.Axes,
            [.. Branches.Select(branch => Array.ConvertAll(Modes.Evaluate(branch, coordinates), value => value * root))]);
    });

    /// <summary>The width of a bin on every axis. Without one, the density at a point is read, as the share of one node.</summary>
    public double? Bin { get; init; }
    public Pointer Pointer { get; init; } = Pointer.Of(0, null);

    public double LogBinVolume => Bin is { } width ? Register.Axes.Length * Math.Log(width) : Register.LogCellVolume;

    public PostSelectedState Mixed() => onNodes.Value;
    public PostSelectedState Pure() => onNodes.Value.Pure();

    /// <summary>The density is averaged over a bin about each node, which widens the peak as binning does.</summary>
    public double[] Positions()
    {
        double[] shares = Bin is null ? Mixed().Positions() : At(Register.Grid);
        double success = Branches.Sum(branch => TensorPrimitives.SumOfSquares<double>(branch)), sum = TensorPrimitives.Sum<double>(shares);
        if (sum > 0) TensorPrimitives.Multiply(shares, success / sum, shares);
        return shares;
    }

    /// <summary>The probability of a bin about each point.</summary>
    public double[] At(Grid points)
    {
        var sums = new double[points.Count];
        double[][] coordinates = Array.ConvertAll(points.Axes, axis => axis.Coordinates());
        foreach (var (weight, amplitudes) in InBin((k, offset) => Array.ConvertAll(coordinates[k], x => Modes.Modes[k].Row(x + offset))))
            for (int i = 0; i < sums.Length; i++) sums[i] += weight * amplitudes[i] * amplitudes[i];
        return sums;
    }

    /// <summary>
    /// Applies exp(i·coupling·p̂_axis ⊗ p̂), and gives the probability of the bin about x with each outcome of the pointer.
    /// </summary>
    public double[] Pointing(double[] x, int axis, double coupling)
    {
        double[] chances = Pointer.Outcomes.Weights, sums = new double[chances.Length];
        foreach (var (weight, shifted) in Coupled(x, axis, coupling))
            for (int j = 0; j < sums.Length; j++) sums[j] += weight * chances[j] * shifted[j] * shifted[j];
        return sums;
    }

    /// <summary>
    /// The same coupling, with the pointer found in its first state or in the next, p̂/σ times that. The second amplitude is
    /// shift·σ·∂u, which shows the slope even where u is 0.
    /// </summary>
    public (double Plus, double Minus) Probe(double[] x, int axis, double shift, ProbeBasis basis)
    {
        var (outcomes, chances) = Pointer.Outcomes;
        double[] raised = [.. chances.Zip(outcomes, (chance, p) => chance * p / Pointer.Deviation)];
        double first = 0, next = 0;
        foreach (var (weight, shifted) in Coupled(x, axis, shift))
        {
            first += weight * Math.Pow(TensorPrimitives.Dot<double>(chances, shifted), 2);
            next += weight * Math.Pow(TensorPrimitives.Dot<double>(raised, shifted), 2);
        }
        return (first, next);
    }

    /// <summary>The pointer's outcome p carries u(x + coupling·p).</summary>
    private IEnumerable<(double Weight, double[] Amplitudes)> Coupled(double[] x, int axis, double coupling) =>
        InBin((k, offset) => k == axis
            ? Array.ConvertAll(Pointer.Outcomes.Nodes, p => Modes.Modes[k].Row(x[k] + offset, coupling * p))
            : [Modes.Modes[k].Row(x[k] + offset)]);

    /// <summary>Each branch at each node of a rule over the bin, given the rows of an axis at an offset from the bin's centre.</summary>
    private IEnumerable<(double Weight, double[] Amplitudes)> InBin(Func<int, double, double[][]> rowsAt)
    {
        int d = Modes.Modes.Length, most = Math.Max(2, (int)Math.Pow(64.5, 1.0 / d));
        GaussRule[] rules = Array.ConvertAll(Modes.Modes, mode => Bin is { } width
            ? GaussRule.Legendre(-width / 2, width / 2, Math.Min(most, 3 + (int)(width * mode.LargestMomentum)))
            : new GaussRule([0], [Math.Exp(Register.LogCellVolume / d)]));
        double[][][][] rows = [.. rules.Select((rule, k) => Array.ConvertAll(rule.Nodes, offset => rowsAt(k, offset)))];
        var nodes = new Grid(Array.ConvertAll(rules, rule => new Axis(0, 1, rule.Nodes.Length, Periodic: false)));
        for (int node = 0; node < nodes.Count; node++)
        {
            int[] at = [.. rules.Select((_, k) => nodes.IndexAlong(node, k))];
            double weight = rules.Select((rule, k) => rule.Weights[at[k]]).Aggregate((a, b) => a * b);
            foreach (double[] branch in Branches) yield return (weight, Modes.Contract(branch, [.. at.Select((i, k) => rows[k][i])]));
        }
    }
}
