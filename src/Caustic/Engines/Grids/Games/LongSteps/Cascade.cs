using Caustic.Formulas;
using Caustic.Models;

namespace Caustic.Engines.Grids.Games.LongSteps;

/// <summary>
/// The order in which S is interpolated at the feet of a step. A car's heading moves by the same angle wherever the car
/// is, so one cubic between four planes serves a whole plane, and within it the move is a translation. That takes three
/// cubics for a node, in vector lanes, where a stencil of its own would take 21.
/// </summary>
/// <remarks>
/// Axes whose rates depend on one another form a level, and each level comes after those that drive it. The rigid axes,
/// which drive none, come last.
/// </remarks>
internal sealed class Cascade
{
    public Cascade(Expr[] dynamics, Domain domain)
    {
        int[] axes = [.. Enumerable.Range(0, dynamics.Length)];
        int[][] direct = Array.ConvertAll(dynamics, rate => rate.Indices(Kind.X));
        HashSet<int> DriversOf(int axis)
        {
            HashSet<int> drivers = [axis];
            for (int pass = 1; pass < axes.Length; pass++) drivers.UnionWith([.. drivers.SelectMany(k => direct[k])]);
            return drivers;
        }

        // Work is shared out along the first level, so there is always one.
        int[] driving = [.. direct.SelectMany(drivers => drivers).Distinct().Order().DefaultIfEmpty(0)];
        int[][] levels = [.. driving.GroupBy(DriversOf, HashSet<int>.CreateSetComparer())
            .OrderBy(level => level.Key.Count).Select(level => level.ToArray())];
        IEnumerable<int> rigid = axes.Except(driving).OrderBy(k => domain.Boundaries[k] == Boundary.Open);

        Order = [.. levels.SelectMany(level => level), .. rigid];
        Levels = Array.ConvertAll(levels, level =>
            (Array.IndexOf(Order, level[0]), Array.IndexOf(Order, level[^1]) + 1));
    }

    /// <summary>The problem's axes, from the outermost in. All else here counts axes in this order.</summary>
    public int[] Order { get; }

    public (int First, int End)[] Levels { get; }
    public int FirstRigid => Levels[^1].End;
    public bool HasRigid => FirstRigid < Order.Length;

    /// <summary>Without rigid axes, each node has a stencil of its own over those of the last level.</summary>
    public int FirstOfStencil => HasRigid ? Order.Length : Levels[^1].First;

    /// <summary>Empirical: about the nanoseconds of a node's interpolation.</summary>
    public double Work
    {
        get
        {
            const double InLanes = 0.3, Alone = 1.5, OfLocating = 2;
            static double Cubics(int axes) => (Math.Pow(4, axes) - 1) / 3;

            double work = InLanes * (Order.Length - FirstRigid);
            foreach (var (first, end) in Levels)
            {
                int axes = end - first;
                work += first == FirstOfStencil ? OfLocating + Alone * Cubics(axes - 1) : InLanes * Cubics(axes);
            }
            return work;
        }
    }
}
