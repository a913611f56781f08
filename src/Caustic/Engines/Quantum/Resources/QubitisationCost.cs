using Caustic.Engines.Quantum.Circuits;
using Caustic.Engines.Quantum.Circuits.Gates;
using Caustic.Engines.Quantum.Circuits.Planning;
using Caustic.Engines.Quantum.Circuits.Walks;
using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using static System.Math;

namespace Caustic.Engines.Quantum.Resources;

/// <summary>What an evolution would cost by qubitisation, beside its splitting on the same registers.</summary>
/// <param name="Rows">Of the bill.</param>
/// <param name="Verdict">Which is cheaper, in a sentence.</param>
internal sealed record QubitisationCost(CostRow[] Rows, string Verdict)
{
    /// <summary>A table has a rotation and a CNOT for each entry, and a query does it and undoes it.</summary>
    private const double GatesPerEntry = 4;

    /// <param name="splitting">The circuit by splitting, and its equation.</param>
    /// <param name="potentialRange">Of the potential's B.</param>
    /// <param name="logAccuracy">ln of the error that the evolution may leave in an amplitude.</param>
    /// <param name="written">The plan of the circuit by qubitisation, if that was emulated.</param>
    public static QubitisationCost Of(
        CircuitPlan splitting, double potentialRange, double logAccuracy, CircuitPlan? written)
    {
        Circuit circuit = splitting.Circuit;
        Evolution evolution = circuit.Evolution;
        if (splitting.Equation.Kernel is not null && written is null)
            return new([], "Qubitisation is not costed for an H0 that is not quadratic.");

        Qubitisation? walk = written?.Emulated?.Emulation.Qubitisation;
        BlockEncoding encoding = walk?.Encoding ?? Encoding(splitting, potentialRange);
        int steps = evolution.Potential.VariesInTime ? evolution.Steps : 1;
        double precision = WalkPolynomial.PrecisionFor(Exp(logAccuracy), steps);
        double degree = WalkPolynomial.DegreeFor(encoding.Alpha * evolution.Time / steps, precision);
        double queries = walk?.Queries.Total ?? steps * WalkPolynomial.QueriesFor(degree);

        double gates = written?.Circuit.Factors.GateCounts.Gates ?? queries * GatesPerQuery(circuit, encoding);
        double splitGates = circuit.Factors.GateCounts.Gates;
        CostKind kind = written?.Circuit.Factors.GateCounts.IsExact == true ? CostKind.Exact : CostKind.Scaling;
        CostRow[] rows =
        [
            CostRow.Of("qubitisation.alpha", encoding.Alpha, kind, $"of a block encoding from {encoding.Name}"),
            CostRow.Of("qubitisation.queries", queries, kind, "in one preparation: about 2αt"),
            CostRow.Of("qubitisation.extra_qubits", EncodingGates.QubitsFor(encoding) + 1, kind,
                "for the encoding and the signal"),
            CostRow.Of("qubitisation.gates", gates, kind, "of the evolution alone"),
            CostRow.Of("splitting.gates", splitGates, CostKind.Scaling, "the same by splitting"),
        ];
        return new(rows, VerdictOf(gates, splitGates));
    }

    private static string VerdictOf(double qubitised, double split)
    {
        static string Rounded(double ratio) => ratio < 100 ? $"{ratio:0.#}" : $"{ratio:0.0e0}";

        double ratio = Max(1, qubitised) / Max(1, split);
        if (!double.IsFinite(ratio)) return "Qubitisation takes too many gates to count, and splitting is preferred.";
        return ratio >= 1
            ? $"Splitting is cheaper than qubitisation, which takes {Rounded(ratio)} times its gates."
            : $"Qubitisation is cheaper than splitting, which takes {Rounded(1 / ratio)} times its gates.";
    }

    /// <summary>The kinetic term's ranges are those of its symbol, up to the highest wavenumber of each axis.</summary>
    private static BlockEncoding Encoding(CircuitPlan plan, double potentialRange)
    {
        LinearEquation equation = plan.Equation;
        Circuit circuit = plan.Circuit;
        Axis[] cells = [.. circuit.Registers.Select(register => new Axis(0, register.Coordinate.Spacing, 1, true))];
        double First(int axis) => (equation.Differences ? 1 : PI) / cells[axis].Spacing;
        double Second(int axis) => Pow((equation.Differences ? 2 : PI) / cells[axis].Spacing, 2);

        double damping = equation.Diffusion.Lower.Sum(entry => Abs(entry.Size)
            * (entry.Row == entry.Column ? Second(entry.Row) : 2 * First(entry.Row) * First(entry.Column)));
        double frequency = equation.Drift.Select((drift, axis) => Abs(drift) * First(axis)).Sum();
        if (circuit.Evolution.HasClock) frequency += PI / cells[^1].Spacing;

        bool isSparse = equation.Differences && !circuit.Evolution.HasClock;
        double highestMode = ScaleB(PI, circuit.SuccessQubits.Length) / circuit.Ancilla.Period;
        return new BlockEncoding(new Interval(0, potentialRange), new Interval(0, damping), frequency, highestMode,
            isSparse ? Hop.Stencil(equation.Drift, equation.Diffusion, cells) : null);
    }

    /// <summary>
    /// A table for the ancilla's mode, one for each group of terms in the same axes, and the Fourier transforms there
    /// and back. Each table is doubled by the qubit that selects it.
    /// </summary>
    private static double GatesPerQuery(Circuit circuit, BlockEncoding encoding)
    {
        double Entries(IEnumerable<int> axes) => ScaleB(2, axes.Sum(axis => circuit.Registers[axis].Qubits.Length));
        double OfTerms(Expr formula) => TermGroup.Split(formula.Substitute(Kind.Wavenumber, Expr.X))
            .Sum(group => Entries(group.Axes));

        Evolution evolution = circuit.Evolution;
        double ofModes = ScaleB(2, circuit.SuccessQubits.Length) * (encoding.Stencil is null ? 1 : encoding.Sparsity);
        double ofKinetic = encoding.Stencil is null
            ? OfTerms(evolution.Kinetic.Damping) + OfTerms(evolution.Kinetic.Frequency)
            : 0;
        double transforms = new Synthesis().Transform(circuit.Registers).GateCounts.Gates;
        return GatesPerEntry * (ofModes + OfTerms(evolution.Potential.Damping) + ofKinetic + transforms);
    }
}
