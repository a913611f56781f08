using Caustic.Numerics.Grids;
using Caustic.Numerics.Transforms;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>
/// The fraction of all shots that passed post-selection at each node, with the probe at +1 and at −1.
/// </summary>
internal sealed class NodeCounts
{
    /// <summary>From rounding: a point this near a node, in cells, lies on it.</summary>
    private const double OnNode = 1e-7;

    private readonly Manifest manifest;
    private readonly HashSet<long> accepted;

    /// <summary>By the outcome of the position qubits.</summary>
    private readonly Dictionary<UInt128, (double Plus, double Minus)> fractions = [];

    public NodeCounts(Manifest manifest, Counts counts)
    {
        this.manifest = manifest;
        accepted = [.. manifest.SuccessOutcomes];
        UInt128 positionMask = manifest.OutcomeOf([.. manifest.Axes.Select(axis => axis.Count - 1)]);

        // Sorted, so that sums do not depend on the order of a file.
        var successes = counts.Fractions.Where(entry => Succeeds(entry.Key)).OrderBy(entry => entry.Key);
        foreach (var (outcome, fraction) in successes)
        {
            UInt128 position = outcome & positionMask;
            bool isMinus = manifest.Probe is { } probe && (outcome >> probe.Qubit & 1) == 1;
            var (plus, minus) = fractions.GetValueOrDefault(position);
            fractions[position] = isMinus ? (plus, minus + fraction) : (plus + fraction, minus);
            Success += fraction;
        }
    }

    /// <summary>The fraction of all shots that passed.</summary>
    public double Success { get; }

    public bool Succeeds(UInt128 outcome) => accepted.Contains(Counts.Read(outcome, manifest.SuccessQubits));

    /// <summary>
    /// The fractions of a node, or those that a shift would give between nodes. Amplitudes are interpolated, since each
    /// has the same noise whatever its size: the weights' squares add up to at most 1, so the point is as sure as a
    /// node.
    /// </summary>
    public (double Plus, double Minus) At(double[] x)
    {
        double[] places = [.. manifest.Axes.Select((axis, k) => axis.Locate(x[k]) % axis.Count + axis.Count)];
        int[] nearestNode = Array.ConvertAll(places, place => (int)Math.Round(place));
        var nearest = fractions.GetValueOrDefault(manifest.OutcomeOf(nearestNode));
        bool isOnNode = Array.TrueForAll(places, place => Math.Abs(place - Math.Round(place)) < OnNode);
        if (isOnNode || nearest is (0, 0)) return nearest;

        double[][] weights = [.. places.Select((place, k) => Weights(place, manifest.Axes[k].Count))];
        double plusAmplitude = 0;
        double minusAmplitude = 0;
        foreach (var (position, (plus, minus)) in fractions)
        {
            double weight = 1;
            for (int k = 0; k < weights.Length; k++) weight *= weights[k][Counts.Read(position, manifest.Position[k])];
            plusAmplitude += weight * Math.Sqrt(plus);
            minusAmplitude += weight * Math.Sqrt(minus);
        }
        return (Math.Pow(Math.Max(0, plusAmplitude), 2), Math.Pow(Math.Max(0, minusAmplitude), 2));
    }

    /// <summary>The fraction at each node of the register's grid, in C order.</summary>
    public double[] Histogram(Grid grid)
    {
        var histogram = new double[grid.Count];
        foreach (var (position, (plus, minus)) in fractions)
        {
            long node = manifest.Position.Select((qubits, k) => Counts.Read(position, qubits) * grid.Strides[k]).Sum();
            histogram[node] = plus + minus;
        }
        return histogram;
    }

    private double[] Weights(double place, int nodes) =>
        [.. Enumerable.Range(0, nodes)
            .Select(node => Weight(Math.Abs(Math.IEEERemainder(place - node, nodes)), nodes))];

    /// <summary>
    /// The Fourier series' weight at a distance s in nodes. Where amplitudes may change sign their sizes have kinks, so
    /// the weight is a cubic's, which keeps the harm local.
    /// </summary>
    private double Weight(double s, int nodes)
    {
        if (s < OnNode) return 1;
        bool keepsSign = !manifest.IsParabolic && manifest.Probe?.Basis != ProbeBasis.Z;
        if (keepsSign || nodes < 4) return Fourier.Cardinal(s, nodes);
        return s switch
        {
            < 1 => (s + 1) * (s - 1) * (s - 2) / 2,
            < 2 => (1 - s) * (s - 2) * (s - 3) / 6,
            _ => 0,
        };
    }
}
