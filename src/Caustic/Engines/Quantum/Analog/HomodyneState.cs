using System.Numerics.Tensors;
using Caustic.Engines.Quantum.Linear;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Quadrature;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>The accepted state of the modes, read by homodyne detection: an outcome is a bin, not a point.</summary>
/// <param name="Basis">The basis of the branches.</param>
/// <param name="Branches">A mixture, not normalised: its trace is the probability of success.</param>
/// <param name="Register">The nodes of the histogram of positions.</param>
internal sealed record HomodyneState(ModeRegister Basis, IReadOnlyList<double[]> Branches, PositionRegister Register)
    : IPreparedState
{
    /// <summary>A rule over a bin has 64 nodes at most. The half keeps a root of that from rounding down.</summary>
    private const double MaxBinNodes = 64.5;

    /// <summary>Empirical: on an axis it has this many, and one for each radian of the fastest wave.</summary>
    private const int BaseNodesPerAxis = 3;

    /// <summary>Copies with another bin or pointer share it.</summary>
    private readonly Lazy<PostSelectedState> onNodes = new(() => OnNodes(Basis, Branches, Register));

    /// <summary>On every axis. Without a bin, the density at a point is read, as the probability of one node.</summary>
    public double? BinWidth { get; init; }

    public PointerMode Pointer { get; init; } = PointerMode.Of(squeezing: 0, cutoff: null);

    public double LogBinVolume => BinWidth is { } width ? Dimension * Math.Log(width) : Register.LogCellVolume;

    private int Dimension => Basis.Modes.Length;

    public PostSelectedState Mixed() => onNodes.Value;
    public PostSelectedState Pure() => onNodes.Value.Pure();

    /// <summary>The density is averaged over a bin about each node, which widens the peak as binning does.</summary>
    public double[] Positions()
    {
        double[] probabilities = BinWidth is null ? Mixed().Positions() : At(Register.Grid);
        double success = Branches.Sum(branch => TensorPrimitives.SumOfSquares<double>(branch));
        double total = TensorPrimitives.Sum<double>(probabilities);
        if (total > 0) TensorPrimitives.Multiply(probabilities, success / total, probabilities);
        return probabilities;
    }

    /// <summary>The probability of a bin about each point.</summary>
    public double[] At(Grid points)
    {
        double[][] coordinates = Array.ConvertAll(points.Axes, axis => axis.Coordinates());
        double[][] RowsAt(int k, double offset) =>
            Array.ConvertAll(coordinates[k], x => Basis.Modes[k].Row(x + offset));

        var probabilities = new double[points.Count];
        foreach (var (weight, amplitudes) in SampleBin(RowsAt))
        {
            for (int i = 0; i < probabilities.Length; i++) probabilities[i] += weight * amplitudes[i] * amplitudes[i];
        }
        return probabilities;
    }

    /// <summary>
    /// Applies exp(i·coupling·p̂_axis ⊗ p̂), and gives the probability of the bin about x with each outcome of the
    /// pointer.
    /// </summary>
    public double[] PointerProbabilities(double[] x, int axis, double coupling)
    {
        double[] uncoupled = Pointer.Outcomes.Weights;
        var probabilities = new double[uncoupled.Length];
        foreach (var (weight, shifted) in SampleCoupledBin(x, axis, coupling))
        {
            for (int j = 0; j < probabilities.Length; j++)
                probabilities[j] += weight * uncoupled[j] * shifted[j] * shifted[j];
        }
        return probabilities;
    }

    /// <summary>
    /// The same coupling, with the pointer found in its first state or in the next, which is p̂/σ times that.
    /// The second amplitude is shift·σ·∂u, which shows the derivative even where u is 0.
    /// </summary>
    public (double Plus, double Minus) Probe(double[] x, int axis, double shift, ProbeBasis basis)
    {
        var (momenta, ontoFirst) = Pointer.Outcomes;
        double[] ontoNext = [.. ontoFirst.Zip(momenta, (probability, p) => probability * p / Pointer.Deviation)];
        double first = 0;
        double next = 0;
        foreach (var (weight, shifted) in SampleCoupledBin(x, axis, shift))
        {
            first += weight * Math.Pow(TensorPrimitives.Dot<double>(ontoFirst, shifted), 2);
            next += weight * Math.Pow(TensorPrimitives.Dot<double>(ontoNext, shifted), 2);
        }
        return (first, next);
    }

    private static PostSelectedState OnNodes(
        ModeRegister basis, IReadOnlyList<double[]> branches, PositionRegister register)
    {
        double[][] coordinates = Array.ConvertAll(register.Axes, axis => axis.Coordinates());
        double rootCellVolume = Math.Exp(register.LogCellVolume / 2);
        double[] Sampled(double[] branch) =>
            Array.ConvertAll(basis.Evaluate(branch, coordinates), value => value * rootCellVolume);
        return new PostSelectedState(register.Axes, [.. branches.Select(Sampled)]);
    }

    /// <summary>Each sample has an amplitude for each outcome p of the pointer: u(x + coupling·p).</summary>
    private IEnumerable<BinSample> SampleCoupledBin(double[] x, int axis, double coupling) => SampleBin((k, offset) =>
    {
        ModeBasis mode = Basis.Modes[k];
        if (k != axis) return [mode.Row(x[k] + offset)];
        return Array.ConvertAll(Pointer.Outcomes.Nodes, p => mode.Row(x[k] + offset, coupling * p));
    });

    /// <summary>Each branch at each node of a product rule over the bin.</summary>
    /// <param name="rowsAt">Gives the rows that evaluate an axis, at an offset from the bin's centre.</param>
    private IEnumerable<BinSample> SampleBin(Func<int, double, double[][]> rowsAt)
    {
        GaussRule[] rules = Array.ConvertAll(Basis.Modes, BinRule);
        var rowsByAxisAndNode = new double[Dimension][][][];
        for (int k = 0; k < Dimension; k++)
            rowsByAxisAndNode[k] = Array.ConvertAll(rules[k].Nodes, offset => rowsAt(k, offset));

        var nodes = new Grid(Array.ConvertAll(rules, rule => new Axis(0, 1, rule.Nodes.Length, Periodic: false)));
        for (int node = 0; node < nodes.Count; node++)
        {
            double weight = 1;
            var rows = new double[Dimension][][];
            for (int k = 0; k < Dimension; k++)
            {
                int index = nodes.IndexAlong(node, k);
                weight *= rules[k].Weights[index];
                rows[k] = rowsByAxisAndNode[k][index];
            }
            foreach (double[] branch in Branches) yield return new BinSample(weight, Basis.Contract(branch, rows));
        }
    }

    /// <summary>A rule over one axis of a bin about 0. Without a bin, it is one node that stands for a cell.</summary>
    private GaussRule BinRule(ModeBasis mode)
    {
        if (BinWidth is not { } width) return new GaussRule([0], [Math.Exp(Register.LogCellVolume / Dimension)]);

        int maxNodes = Math.Max(2, (int)Math.Pow(MaxBinNodes, 1.0 / Dimension));
        int nodes = Math.Min(maxNodes, BaseNodesPerAxis + (int)(width * mode.MaxMomentum));
        return GaussRule.Legendre(-width / 2, width / 2, nodes);
    }

    private readonly record struct BinSample(double Weight, double[] Amplitudes);
}
