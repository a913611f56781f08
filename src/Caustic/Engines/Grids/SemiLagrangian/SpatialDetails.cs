using Caustic.Formulas;
using Caustic.Formulas.Analysis;
using Caustic.Formulas.Intervals;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;

namespace Caustic.Engines.Grids.SemiLagrangian;

/// <summary>
/// What samples of a problem's formulas could miss, read by interval arithmetic: thin layers, ripples, and wells that
/// are narrow or far away. Arrays are left to refinement, which sees them.
/// </summary>
internal sealed class SpatialDetails
{
    /// <summary>Empirical: every first grid shows a detail that is wider than this fraction of the box.</summary>
    private const double NarrowFraction = 1 / 24.0;

    /// <summary>Empirical: wells are looked for up to so many boxes away along an open axis.</summary>
    private const double FarBoxes = 32;

    /// <summary>Limits on the work: the boxes of one search, and the wells that paths are aimed at.</summary>
    private const int MaxBoxes = 400, MaxWells = 16;

    /// <summary>Empirical: a detail that changes S by less than this fraction of the tolerance is none.</summary>
    private const double NegligibleFraction = 0.1;

    /// <summary>
    /// Empirical: a search for a bottom stops once it knows its height to this fraction of the depth.
    /// </summary>
    private const double DepthPrecision = 1e-3;

    private readonly List<NarrowDetail> narrow = [];
    private readonly List<Well> wells = [];

    private enum Place { FinalCost, RunningCost, Velocity, Floor }

    public static SpatialDetails None { get; } = new();

    public IEnumerable<Well> Wells => wells.OrderByDescending(well => well.Depth).Take(MaxWells);

    /// <param name="model">The problem.</param>
    /// <param name="time">How long a path lasts.</param>
    /// <param name="tolerance">That of S.</param>
    public static SpatialDetails Of(Model model, double time, double tolerance) =>
        Of(model, model.ControlSystem, model.Initial, model.Floor is { } floor ? [floor] : [], time, tolerance);

    /// <summary>The same for any system in the model's box. Floors and ceilings are its bounds.</summary>
    public static SpatialDetails Of(
        Model model, ControlSystem system, Expr initial, Expr[] bounds, double time, double tolerance)
    {
        var details = new SpatialDetails();
        var reader = new Reader(model, system.Controls, time, NegligibleFraction * tolerance, details);
        reader.Read(initial, Place.FinalCost);
        reader.Read(system.Cost, Place.RunningCost);
        foreach (Expr velocity in system.Velocity) reader.Read(velocity, Place.Velocity);
        foreach (Expr bound in bounds) reader.Read(bound, Place.Floor);
        return details;
    }

    /// <summary>The least width along an axis; +∞ if nothing is narrow.</summary>
    public double Finest(int axis) => LeastWidth(narrow, axis);

    /// <summary>The same, of what a path meets on its way.</summary>
    public double FinestOnTheWay(int axis) => LeastWidth(narrow.Where(each => each.Place != Place.FinalCost), axis);

    /// <summary>How much the details that fall between a grid's nodes can change S.</summary>
    public double UnresolvedOn(Grid grid) => UnresolvedEffect(narrow, grid);

    /// <summary>
    /// The same, without wells and ridges in a cost or a floor. A path is aimed at each of those wells, and pays for
    /// each ridge.
    /// </summary>
    public double UnresolvedByPaths(Grid grid) => UnresolvedEffect(narrow.Where(each => !each.IsSeenByPaths), grid);

    private static double LeastWidth(IEnumerable<NarrowDetail> details, int axis) =>
        details.Where(each => each.Axis == axis).Min(each => (double?)each.Width) ?? double.PositiveInfinity;

    private static double UnresolvedEffect(IEnumerable<NarrowDetail> details, Grid grid) =>
        details.Where(each => each.Width < grid.Axes[each.Axis].Spacing).Max(each => (double?)each.Effect) ?? 0;

    /// <summary>A detail, with about how much it can change S.</summary>
    private sealed record NarrowDetail(Place Place, int Axis, double Width, double Effect, bool IsSeenByPaths);

    private sealed class Reader(
        Model model, ControlCoordinate[] controls, double time, double negligible, SpatialDetails found)
    {
        private readonly int dimension = model.Dimension;

        private readonly Expr[] variables =
        [
            .. Expr.Vector(Kind.X, model.Dimension), Expr.T,
            .. Expr.Vector(Kind.Control, controls.Length),
        ];

        private readonly Interval[] box =
        [
            .. model.Domain.Lower.Zip(model.Domain.Upper, (lower, upper) => new Interval(lower, upper)), new(0, time),
            .. controls.Select(control => new Interval(control.Lower, control.Upper)),
        ];

        public void Read(Expr formula, Place place)
        {
            foreach (Expr term in formula.Terms)
            {
                if (term.Degree(Kind.X) <= 2 || term.Nodes().Exists(node => node.Function is not null)) continue;

                bool isCost = place is Place.FinalCost or Place.RunningCost && !term.Has(Kind.Control);
                bool isNarrow = ReadWidths(term, place, isCost || place == Place.Floor);
                if (!isCost) continue;

                // Only the lowest well of a formula is found, so each side of a minimum is searched alone.
                foreach (Expr side in SidesOf(term)) FindWells(side, place, isNarrow || term.HasInfiniteValues());
            }
        }

        private static IEnumerable<Expr> SidesOf(Expr term)
        {
            var (coefficient, core) = Algebra.Factor(term);
            bool isMinimum = core.Op == (coefficient > 0 ? Op.Min : Op.Max);
            return isMinimum ? core.Args.SelectMany(side => (coefficient * side).Terms.Append(coefficient * side))
                .Distinct().Where(side => side.Has(Kind.X)).SelectMany(SidesOf) : [term];
        }

        private double Weight(Place place) => place is Place.RunningCost or Place.Velocity ? time : 1;

        private bool ReadWidths(Expr term, Place place, bool isOfStateAlone)
        {
            bool ripples = term.Nodes().Exists(node => node.Op is Op.Sin or Op.Cos && node.Has(Kind.X));
            int before = found.narrow.Count;
            foreach (Detail detail in FormulaScales.Of(term, variables, box, negligible / Weight(place)).Details)
            {
                if (detail.Axis >= dimension || detail.Width >= NarrowFraction * box[detail.Axis].Width) continue;

                double effect = Weight(place) * detail.Height;
                found.narrow.Add(
                    new NarrowDetail(place, detail.Axis, detail.Width, effect, isOfStateAlone && !ripples));
            }
            return found.narrow.Count > before;
        }

        private void FindWells(Expr cost, Place place, bool isNarrow)
        {
            var enclosure = new Enclosure(cost, variables);
            int[] axes = cost.Indices(Kind.X);
            Interval range = enclosure.Enclose(box);
            void Add(ProvedMinimum bottom, double depth)
            {
                double finiteDepth = double.IsFinite(depth) ? depth : 1;
                found.wells.Add(new Well(bottom.Location[..dimension], axes, finiteDepth, place == Place.RunningCost));
            }

            if (isNarrow && Lowest(enclosure, box, range.Upper) is { Bounds.Upper: < double.PositiveInfinity } inside)
                Add(inside, range.Upper - inside.Bounds.Upper);

            double level = range.Lower - negligible / Weight(place);
            foreach (Interval[] outside in SlabsOutside(axes))
            {
                ProvedMinimum bottom = Lowest(enclosure, outside, level);
                bool isLower = bottom.Bounds.Upper < level && double.IsFinite(bottom.Bounds.Upper);
                if (isLower && !IsNearFarEdge(bottom.Location, axes)) Add(bottom, range.Upper - bottom.Bounds.Upper);
            }
        }

        /// <summary>The search stops at once if nothing lies below the level.</summary>
        private static ProvedMinimum Lowest(Enclosure cost, Interval[] within, double level)
        {
            bool IsKnown(Interval bounds) => bounds.Lower >= level
                || (double.IsFinite(level) && bounds.Width <= DepthPrecision * (level - bounds.Upper));
            return BranchAndBound.Minimise(cost, within, IsKnown, MaxBoxes);
        }

        /// <summary>The space beyond each open face of the box.</summary>
        private IEnumerable<Interval[]> SlabsOutside(int[] axes)
        {
            int[] open = Array.FindAll(axes, k => model.Domain.Boundaries[k] == Boundary.Open);
            Interval[] far = [.. box];
            foreach (int k in open) far[k] += new Interval(-FarBoxes, FarBoxes) * box[k].Width;

            foreach (int k in open)
            {
                yield return [.. far[..k], far[k] with { Upper = box[k].Lower }, .. far[(k + 1)..]];
                yield return [.. far[..k], far[k] with { Lower = box[k].Upper }, .. far[(k + 1)..]];
                far[k] = box[k];
            }
        }

        /// <summary>There the formula is a slope that goes on, which paths follow by themselves.</summary>
        private bool IsNearFarEdge(double[] x, int[] axes) =>
            Array.Exists(axes, k => Math.Abs(x[k] - box[k].Middle) > (FarBoxes - 1) * box[k].Width);
    }
}
