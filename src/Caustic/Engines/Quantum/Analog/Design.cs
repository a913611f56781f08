using Caustic.Engines.Quantum.Linear;
using Caustic.Formulas;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>A device without its ancilla, and the basis in which it is emulated.</summary>
/// <param name="Equation">What it is to solve.</param>
/// <param name="Support">On each axis, the stretch where u has weight.</param>
/// <param name="Span">On each open axis, the stretch that plane waves must cover.</param>
/// <param name="Cells">Plane waves for each length of the box.</param>
internal sealed record Design(LinearEquation Equation, (double Lower, double Upper)[] Support,
    (double Lower, double Upper)[] Span, int[] Cells)
{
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

    public bool VariesInTime => Equation.Reaction.Has(Kind.T) && Equation.Time > 0;

    /// <summary>The clock is a coherent state, and reads time/2 + ClockUnit·x̂.</summary>
    public double ClockUnit => Math.Sqrt(2) * ClockSpread;

    /// <summary>Where the clock starts; it ends as far on the other side.</summary>
    public double ClockStart => -Equation.Time / (2 * ClockUnit);

    /// <summary>Any axis that is not periodic has a node at both ends.</summary>
    public static int? PinnedCells(Job job, int axis) =>
        job.NodesOf(axis) - Resolution.EndNodes(job.Model.Domain, axis);

    public bool IsOpen(int axis) => Equation.Domain.BoundaryOf(axis) == Boundary.Open;
    public bool IsTruncated(int axis) => Cutoff is not null && IsOpen(axis);

    /// <summary>The reaction with the clock, which is the mode after the last axis, in place of t.</summary>
    public Expr Clocked(Expr reaction) => reaction.Substitute(Kind.T, _ => Equation.Time / 2 + ClockUnit * Expr.X(Equation.Dimension));

    /// <summary>The period of an axis's plane waves: the box, with its mirror image behind a wall, or with padding.</summary>
    public Axis Axis(int axis)
    {
        Domain domain = Equation.Domain;
        var box = new Axis(domain.Lower[axis], domain.Length(axis) / Cells[axis], Cells[axis], Periodic: true);
        Axis period = domain.BoundaryOf(axis) switch
        {
            Boundary.Periodic => box,
            Boundary.Open => box.Padded(1 - (int)Math.Floor(box.Locate(Span[axis].Lower)),
                2 + (int)Math.Ceiling(box.Locate(Span[axis].Upper)) - box.Count),
            _ => box.Padded(0, box.Count),
        };

        // An even count has a highest wave with no slope, which a flux could never damp.
        return Relaxes ? Numerics.Grids.Axis.Over(period.Lower, period.Lower + period.Length, period.Count | 1, periodic: true) : period;
    }

    /// <summary>The amplitudes in a state, known before any is made.</summary>
    public double Amplitudes => Cells.Select((cells, k) => IsTruncated(k) ? Cutoff!.Value : cells > 1 << 20 ? 1e15 : Axis(k).Count)
        .Aggregate((a, b) => a * b) * (Tau is null ? 1 : Cells.Length + 1) * (ClockSpread > 0 ? Cutoff ?? 1 : 1);
}
