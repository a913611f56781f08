using Caustic.Formulas;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Circuits;

/// <summary>The probe of a gradient experiment. Its outcome 0 is the eigenvalue +1.</summary>
internal sealed record ManifestProbe(int Qubit, int Axis, double Kappa, ProbeBasis Basis);

/// <summary>
/// All that is needed to turn a circuit's outcomes into answers. Qubits are listed least significant first.
/// </summary>
internal sealed record Manifest
{
    /// <summary>From rounding: a node this near the edge of the box, in cells, lies on it.</summary>
    private const double OnEdge = 1e-6;

    public required string Problem { get; init; }
    public required IReadOnlyDictionary<string, object> Settings { get; init; }
    public required int Qubits { get; init; }
    public required int Rounds { get; init; }
    public required ManifestProbe? Probe { get; init; }
    public required int[][] Position { get; init; }
    public required Axis[] Axes { get; init; }
    public required int[] SuccessQubits { get; init; }
    public required long[] SuccessOutcomes { get; init; }

    /// <summary>The format writes 0 for a parabolic equation.</summary>
    public required double Nu { get; init; }

    /// <summary>ln u² at a node is this plus ln P(success and that node).</summary>
    public required double LogUnit { get; init; }
    public required IReadOnlyDictionary<string, object> Gates { get; init; }

    public required bool ErrorsAgainstScheme { get; init; }
    public required double Time { get; init; }
    public required Domain Domain { get; init; }
    public required double[][] Points { get; init; }

    /// <summary>The report's functions of the minimiser, as they were written and as formulas in x alone.</summary>
    public required (string Name, Expr Formula)[] AtMinimum { get; init; }

    /// <summary>ln Σ u0² over the nodes.</summary>
    public required double? LogSquares { get; init; }

    /// <summary>P(success) before amplification, as expected.</summary>
    public required double? SuccessProbability { get; init; }

    /// <summary>
    /// The method's error in each quantity that <see cref="Decoder"/> names, beyond what the outcomes themselves show;
    /// +∞ where no estimate can be trusted. Empty if the circuit was too large to emulate.
    /// </summary>
    public IReadOnlyDictionary<string, double[]> Errors { get; init; } = new Dictionary<string, double[]>();

    public string Experiment => Probe is null ? "position" : $"gradient{Probe.Axis + 1}";
    public bool IsParabolic => Nu == 0;
    public double Offset => -Nu * LogUnit;
    public double NodeCount => Math.ScaleB(1, Position.Sum(qubits => qubits.Length));

    /// <summary>The nodes that lie in the box, without padding and mirror images.</summary>
    public Axis[] BoxAxes => [.. Axes.Select(WithinBox)];

    public double? Setting(string key) => Settings.GetValueOrDefault(key) as double?;

    /// <summary>
    /// The outcome in which the position qubits hold a node, by its index along each axis, and the others 0.
    /// </summary>
    public UInt128 OutcomeOf(IReadOnlyList<int> node)
    {
        UInt128 outcome = 0;
        for (int k = 0; k < Position.Length; k++)
        {
            for (int bit = 0; bit < Position[k].Length; bit++)
                if ((node[k] >> bit & 1) == 1) outcome |= UInt128.One << Position[k][bit];
        }
        return outcome;
    }

    private Axis WithinBox(Axis axis, int k)
    {
        if (Domain.BoundaryOf(k) == Boundary.Periodic) return axis;
        int first = (int)Math.Clamp(Math.Ceiling(axis.Locate(Domain.Lower[k]) - OnEdge), 0, axis.Count - 1);
        int last = (int)Math.Clamp(axis.Locate(Domain.Upper[k]) + OnEdge, first, axis.Count - 1);
        return new Axis(axis[first], axis.Spacing, last - first + 1, false);
    }
}
