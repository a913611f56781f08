using Caustic.Formulas;
using Caustic.Formulas.Analysis;

namespace Caustic.Engines.Paths.LeastAction;

/// <summary>
/// Costs that lead a path into each well of the formulas, however narrow or far it is, in any dimension. A well is flat
/// from afar because an outer function saturates, as in exp(−g) or where(g &lt; 0, …); its inner formula g is not.
/// So a descent on g finds it. A guide from S0 is paid at the end, and one from H from some time on.
/// </summary>
/// <remarks>The constants are empirical. They choose starts, and enter no error.</remarks>
internal static class Guides
{
    /// <summary>δ for the kinks of a guide.</summary>
    public const double Width = 1e-3;

    private const int MaxTerminal = 256;
    private const int MaxRunning = 32;

    // A guide outweighs the cost of the controls by these factors.
    private const double TerminalWeight = 1e4;
    private const double RunningWeight = 1e2;

    /// <summary>exp, tanh and their like change most between these values of their argument.</summary>
    private const double ActiveRange = 2;

    /// <summary>The fractions of the horizon that are left when a path is to be in a well of H.</summary>
    private static readonly double[] StayFractions = [0.875, 0.5];

    /// <summary>Which guide a path follows.</summary>
    public static Expr Choice { get; } = Expr.Symbol("guide");

    /// <summary>The costs of the guide that is chosen, and how many there are to choose from.</summary>
    public static (Expr Terminal, Expr Running, int Count) Of(Expr initial, Expr runningTerms, double horizon)
    {
        int count = 0;
        Expr IfChosen(Expr guide) => Algebra.Where(Algebra.Apply(Op.Equal, Choice, count++), guide, 0);
        Expr During(Expr guide, double fraction) =>
            Algebra.Where(Algebra.Apply(Op.LessOrEqual, Expr.T, fraction * horizon), guide, 0);

        Expr[] terminal = [.. Read(initial).Take(MaxTerminal).Select(IfChosen)];
        Expr[] running = [.. Read(runningTerms).Take(MaxRunning)
            .SelectMany(guide => StayFractions.Select(fraction => IfChosen(During(guide, fraction))))];
        return (TerminalWeight * Algebra.Sum(terminal), RunningWeight * Algebra.Sum(running), count);
    }

    private static IEnumerable<Expr> Read(Expr formula) => formula.Nodes()
        .SelectMany(GuidesOf)
        .Where(guide => guide.Has(Kind.X) && !guide.Has(Kind.P | Kind.V))
        .Distinct()
        .Select(guide => guide.Mollified());

    private static IEnumerable<Expr> GuidesOf(Expr node)
    {
        if (node.Args.Length == 0 || !node.Has(Kind.X)) return [];

        Expr inner = node.Args[0];
        return node.Op switch
        {
            Op.Exp when Bounds.IsNeverNegative(-inner) => [-inner],
            Op.Exp or Op.Tanh or Op.Erf or Op.Atan => [Size(inner - ActiveRange), Size(inner + ActiveRange)],
            Op.Log or Op.Abs or Op.Sign => [Size(inner)],
            Op.Power when node.Args[1] is { IsConstant: true, Value: < 1 } => [Size(inner)],
            Op.Min => node.Args.Where(branch => branch.Op != Op.Min),
            Op.Max => node.Args.Where(branch => branch.Op != Op.Max).Select(branch => -branch),
            Op.Where => GuidesAcross(inner),
            _ => [],
        };
    }

    /// <summary>To each edge of the set on which a condition holds, and to its deepest point.</summary>
    private static IEnumerable<Expr> GuidesAcross(Expr condition)
    {
        Expr[] violations = [.. condition.Factors
            .Where(link => link.Op is Op.Less or Op.LessOrEqual && link.Has(Kind.X))
            .Select(link => link.Args[0] - link.Args[1])];
        if (violations.Length == 0) return [];

        Expr worst = violations.Aggregate((a, b) => Algebra.Apply(Op.Max, a, b));
        return [worst, -worst, .. violations.Select(Size)];
    }

    private static Expr Size(Expr formula) => Algebra.Apply(Op.Abs, formula);
}
