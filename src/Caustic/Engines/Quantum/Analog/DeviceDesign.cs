using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>A device without its ancilla, and the basis in which it is emulated.</summary>
/// <param name="Equation">What it is to solve.</param>
/// <param name="Support">On each axis, the stretch where u has weight.</param>
/// <param name="Coverage">On each open axis, the stretch that plane waves must cover.</param>
/// <param name="Cells">Plane waves for each length of the box.</param>
internal sealed record DeviceDesign(LinearEquation Equation, AxisRange[] Support, AxisRange[] Coverage, int[] Cells)
{
    /// <summary>More cells might overflow an int once they are padded, so their states are not counted.</summary>
    private const int MaxCountedCells = 1 << 20;

    /// <summary>Stands for the states of such an axis: more than any memory holds.</summary>
    private const double UncountedStates = 1e15;

    /// <summary>The steps of Magnus's method, if the Hamiltonian varies in time.</summary>
    public int Steps { get; init; } = 1;

    /// <summary>The standard deviation of the clock's reading; 0 drives the Hamiltonian from outside.</summary>
    public double ClockSpread { get; init; }

    /// <summary>Whether this is to be the Jaynes-Cummings-like variant.</summary>
    public bool Relaxes { get; init; }

    /// <summary>That variant's τ; without one, the limit τ → 0.</summary>
    public double? Tau { get; init; }

    /// <summary>The Fock states kept on every qumode.</summary>
    public int? Cutoff { get; init; }

    /// <summary>Where the reaction exceeds this, u has too little weight to matter.</summary>
    public double Ceiling { get; init; } = double.PositiveInfinity;

    public int Dimension => Cells.Length;
    public bool VariesInTime => Equation.Reaction.Has(Kind.T) && Equation.Time > 0;

    /// <summary>One level holds u, and with relaxation one more holds the flux along each axis.</summary>
    public int Levels => Tau is null ? 1 : Dimension + 1;

    /// <summary>1/τ², at which the fluxes decay.</summary>
    public double? RelaxationRate => 1 / (Tau * Tau);

    public bool HasClock => ClockSpread > 0;

    /// <summary>A cutoff makes the clock a mode of the state like the others, after the last axis.</summary>
    public bool HasTruncatedClock => HasClock && Cutoff is not null;

    /// <summary>The readings that the clock tells apart during the run.</summary>
    public double ClockTicks => Equation.Time / ClockSpread;

    /// <summary>The clock is a coherent state, and reads time/2 + ClockUnit·x̂.</summary>
    public double ClockUnit => Math.Sqrt(2) * ClockSpread;

    /// <summary>Where the clock starts; it ends as far on the other side.</summary>
    public double ClockStart => -Equation.Time / (2 * ClockUnit);

    /// <summary>The logarithm of the clock's first wave function, not normalised.</summary>
    public Expr ClockExponent => -Algebra.Power(Expr.X(Dimension) - ClockStart, 2) / 2;

    /// <summary>The amplitudes in a state, known before any is made.</summary>
    public double AmplitudeCount
    {
        get
        {
            double count = 1;
            for (int axis = 0; axis < Dimension; axis++) count *= StatesOf(axis);
            return count * Levels * (HasTruncatedClock ? Cutoff!.Value : 1);
        }
    }

    public static bool AsksForRelaxation(SolveOptions options) =>
        options.Space == SpaceKind.Relaxation || options.Tau is not null;

    /// <summary>The job's cells on the axes whose nodes it pins, and these on the others.</summary>
    public static int[] PinnedOr(Job job, int[] cells)
    {
        int? PinnedCells(int axis) => job.NodesOf(axis) - Resolution.EndNodes(job.Model.Domain, axis);
        return [.. cells.Select((count, axis) => PinnedCells(axis) ?? count)];
    }

    public bool IsOpen(int axis) => Equation.Domain.BoundaryOf(axis) == Boundary.Open;
    public bool IsTruncated(int axis) => Cutoff is not null && IsOpen(axis);
    public string KindOfMode(int axis) => IsOpen(axis) ? "qumode" : "rotor";

    /// <summary>The reaction with the clock's reading in place of t.</summary>
    public Expr Clocked(Expr reaction) =>
        reaction.Substitute(Kind.T, _ => Equation.Time / 2 + ClockUnit * Expr.X(Dimension));

    /// <summary>The period of an axis's plane waves: the box, with padding or with its mirror image.</summary>
    public Axis PeriodOf(int axis)
    {
        Domain domain = Equation.Domain;
        var box = new Axis(domain.Lower[axis], domain.Length(axis) / Cells[axis], Cells[axis], Periodic: true);
        Axis period = domain.BoundaryOf(axis) switch
        {
            Boundary.Periodic => box,
            Boundary.Open => Covering(box, Coverage[axis]),
            _ => box.Padded(0, box.Count),
        };
        if (!Relaxes) return period;

        // An even count has a highest wave with no derivative, which a flux could never damp.
        int oddCount = period.Count | 1;
        return Axis.Over(period.Lower, period.Lower + period.Length, oddCount, periodic: true);
    }

    /// <summary>The box, padded to a node beyond each end of a range.</summary>
    private static Axis Covering(Axis box, AxisRange range)
    {
        int firstNode = (int)Math.Floor(box.Locate(range.Lower)) - 1;
        int lastNode = (int)Math.Ceiling(box.Locate(range.Upper)) + 1;
        return box.Padded(-firstNode, lastNode + 1 - box.Count);
    }

    private double StatesOf(int axis)
    {
        if (IsTruncated(axis)) return Cutoff!.Value;
        return Cells[axis] > MaxCountedCells ? UncountedStates : PeriodOf(axis).Count;
    }
}
