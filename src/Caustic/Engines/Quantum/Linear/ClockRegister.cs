using Caustic.Formulas;
using Caustic.Numerics.Grids;

namespace Caustic.Engines.Quantum.Linear;

/// <summary>
/// Makes an evolution autonomous: H(t) becomes P_s + H(s), where the clock's coordinate s starts as a
/// Gaussian packet about 0 and moves at unit speed. A packet of spread σ biases the answer by O(σ²).
/// </summary>
internal static class ClockRegister
{
    /// <summary>
    /// Empirical: the nodes that lie outside the run's time, to hold the packet's tails.
    /// </summary>
    private const int MarginNodes = 8;

    /// <summary>Empirical: σ over the spacing, for a packet as narrow as the nodes can carry.</summary>
    private const double SpreadPerSpacing = 0.8;

    /// <summary>The evolution with a clock of so many nodes as its last register.</summary>
    public static Evolution AddTo(Evolution evolution, int nodes)
    {
        int nodesInRun = Math.Max(nodes - MarginNodes, nodes / 2);
        int nodesBeforeRun = Math.Min(MarginNodes, nodes / 2) / 2;
        double spacing = evolution.Time / nodesInRun;
        var clock = new Axis(-nodesBeforeRun * spacing, spacing, nodes, Periodic: true);

        int clockAxis = evolution.Axes.Length;
        Expr s = Expr.X(clockAxis);
        double spread = SpreadPerSpacing * spacing;
        double packetSquares = clock.Coordinates().Sum(node => Math.Exp(-node * node / (2 * spread * spread)));
        Expr exponent = evolution.InitialExponent - s * s / (4 * spread * spread) - Math.Log(packetSquares) / 2;

        // The potential may have no value outside the run's time, so s is held to it.
        Expr time = Algebra.Apply(Op.Min, Algebra.Apply(Op.Max, s, 0), evolution.Time);
        Expr damping = evolution.Potential.Damping.Substitute(Kind.T, _ => time);
        Expr frequency = evolution.Kinetic.Frequency + DiagonalTerm.Wavenumber(clockAxis);

        return evolution with
        {
            Axes = [.. evolution.Axes, clock],
            HasClock = true,
            InitialExponent = exponent,
            Potential = evolution.Potential with { Damping = damping },
            Kinetic = evolution.Kinetic with { Frequency = frequency },
        };
    }
}
