using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Numerics.Intervals;
using Caustic.Solving;

namespace Caustic.Engines.Grids.Games;

/// <summary>
/// Finds how far beyond the box the grid must go. Paths that nobody would take reach much further than those that
/// matter, so coarse runs with narrower margins are compared with one that holds all paths, or as many as it can.
/// </summary>
internal sealed class MarginPilot
{
    /// <summary>For the stencils.</summary>
    public const int SpareCells = 1;

    /// <summary>Empirical: the fraction of the tolerance that margins may cost.</summary>
    private const double AllowedFraction = 0.2;

    /// <summary>After this fraction of the time allowed, the margins stay as they are.</summary>
    private const double TimeFraction = 0.2;

    /// <summary>In lengths of the box, on each side: the first limit on the margins, and the last.</summary>
    private const double FirstLimit = 1, LastLimit = 16;

    /// <summary>From theory: noise carries a path further than so many standard deviations once in a million.</summary>
    private const double Deviations = 5;

    /// <summary>A pilot's grid has at most so many nodes.</summary>
    private const double MaxNodes = 1.5e6;

    /// <summary>Margins are halved so many times at most, and then left out.</summary>
    private const int MaxHalvings = 3;

    private readonly Sweeper sweeper;
    private readonly SweepMethod method;
    private readonly Job job;
    private readonly Grid box;
    private readonly SpatialDetails details;

    public MarginPilot(Sweeper sweeper, SweepMethod method, SpatialDetails details, Job job)
    {
        this.sweeper = sweeper;
        this.method = method;
        this.details = details;
        this.job = job;

        int cells = Model.Dimension switch { 1 => 64, 2 => 16, 3 => 8, 4 => 6, _ => 4 };
        Axis Coarse(int k) =>
            Domain.Axis(k, Domain.Boundaries[k] == Boundary.Periodic ? Math.Max(8, cells) : cells + 1);
        box = new Grid([.. Enumerable.Range(0, Model.Dimension).Select(Coarse)]);
        Margins = Wider = Margins.Of(Model);
        Choose();
    }

    public Margins Margins { get; private set; }

    /// <summary>
    /// Those of the runs that check an answer, so that each node's error shows what the margins cost it.
    /// </summary>
    public Margins Wider { get; private set; }

    /// <summary>What even the wider ones may leave out.</summary>
    public double ResidualError { get; private set; }

    /// <summary>The steps of a run, at so many cells.</summary>
    public (int Steps, int Cells) Effort { get; private set; }

    private Model Model => job.Model;
    private Domain Domain => Model.Domain;
    private double Allowed => AllowedFraction * job.Tolerance;
    private bool IsLate => job.Budget.Seconds > TimeFraction * job.Budget.MaxSeconds;

    private void Choose()
    {
        double limit = FirstLimit;
        while (!Fits(Within(limit)) && limit > FirstLimit / 8) limit /= 2;
        Sample reference = Run(Within(limit));

        // Paths go further still. Widen until that changes nothing.
        while (!reference.Margins.Holds(Within(2 * limit)))
        {
            ResidualError = Change(reference, Run(Within(limit / 2), reference.Step));
            if (ResidualError <= Allowed / 2 || limit >= LastLimit || !Fits(Within(2 * limit)) || IsLate) break;
            limit *= 2;
            reference = Run(Within(limit));
            ResidualError = 0;
        }

        Margins = Wider = reference.Margins;
        double widerChange = 0, change = 0;
        for (int halvings = 1; halvings <= MaxHalvings + 1; halvings++)
        {
            Margins narrower = Narrowed(reference.Margins, halvings > MaxHalvings ? 0 : Math.ScaleB(1, -halvings));
            if (narrower.Holds(Margins) || (IsLate && reference.IsDefined)) break;

            double next = Change(reference, Run(narrower, reference.Step));
            if (!(next <= Allowed) && reference.IsDefined) break;
            (Wider, widerChange) = (Margins, change);
            (Margins, change) = (narrower, next);
        }
        ResidualError = reference.IsDefined ? double.MaxNumber(0, ResidualError) + widerChange : 0;
    }

    private bool Fits(Margins margins) => margins.Nodes(box.Shape, SpareCells) <= MaxNodes;

    private Margins Narrowed(Margins margins, double factor)
    {
        Margins narrower = margins.Widened(factor, _ => 0);
        foreach (double[] point in Model.Points) narrower.Include(point);
        return narrower;
    }

    /// <summary>
    /// The margins that hold all paths, up to some lengths of the box, and any well that they can get to.
    /// </summary>
    private Margins Within(double lengths)
    {
        Interval[] start = Domain.Box;
        foreach (double[] point in Model.Points) start = [.. start.Select((side, k) => Interval.Hull(side, point[k]))];

        Interval[] limit = [.. start.Select((side, k) => side + lengths * Domain.Length(k) * new Interval(-1, 1))];
        foreach (Well well in details.Wells)
        {
            foreach (int k in well.Axes)
                limit[k] = Interval.Hull(limit[k], well.Location[k] + Domain.Length(k) * new Interval(-0.5, 0.5));
        }
        for (int k = 0; k < limit.Length; k++)
        {
            if (Domain.Boundaries[k] != Boundary.Open) limit[k] = start[k] = Domain.Box[k];
        }

        Interval[] reach = Model.Time == 0 ? start : limit;
        if (sweeper.Speeds.AreBounded && Model.Time > 0)
        {
            Interval WithNoise(Interval side, int k)
            {
                double diffusivity = sweeper.Problem.Diffusivity[k];
                double spread = diffusivity > 0 ? Deviations * Math.Sqrt(2 * diffusivity * Model.Time) : 0;
                return new Interval(side.Lower - spread, side.Upper + spread).Intersect(limit[k]);
            }
            reach = sweeper.Speeds.Reach([.. start.Select(WithNoise)], Model.Time, limit);
        }

        var margins = new Margins(Domain);
        margins.Include([.. reach.Select(side => side.Lower)]);
        margins.Include([.. reach.Select(side => side.Upper)]);
        return margins;
    }

    /// <summary>Runs that are compared take the same steps, so that they differ by their margins alone.</summary>
    private Sample Run(Margins margins, double longestStep = double.PositiveInfinity)
    {
        var settings = new SweepSettings(method, box, margins.Around(box, SpareCells), Steps: null)
        {
            LongestStep = longestStep,
        };
        var run = new SweepRun(sweeper, settings, [Model.Time], job);
        Effort = (run.Steps, settings.Cells);

        SweptValue value = run.Values[0];
        bool isLeastTime = sweeper.Problem.IsLeastTime;
        Slice[] slices = value.Barrier is null || isLeastTime ? [value.Slice] : [value.Slice, value.Barrier];

        // By how much a path misses its deadline does not matter.
        double Capped(double height) => isLeastTime ? Math.Min(height, Model.Time) : height;
        return new Sample(margins, run.ShortestStep,
            Array.ConvertAll(slices, slice => Array.ConvertAll(slice.On(box), Capped)),
            [.. slices.SelectMany(slice => Model.Points.Select(slice.At)).Select(Capped)]);
    }

    /// <summary>The greatest change in what the tolerance covers.</summary>
    private double Change(Sample reference, Sample other)
    {
        double change = reference.Points.Zip(other.Points, (a, b) => Math.Abs(a - b)).DefaultIfEmpty().Max();
        foreach (var (ours, theirs) in reference.Nodes.Zip(other.Nodes))
        {
            change = Math.Max(change, Math.Abs(ours.Min() - theirs.Min()));

            // Every point's error is at least half the typical change, so that counts without a field too.
            double[] changes = [.. ours.Zip(theirs, (a, b) => Math.Abs(a - b)).Order()];
            change = Math.Max(change, Model.Report.Field ? changes.Average() : changes[changes.Length / 2]);
        }
        return change;
    }

    private sealed record Sample(Margins Margins, double Step, double[][] Nodes, double[] Points)
    {
        /// <summary>False if the formulas fail somewhere in the margins, which must then be left out.</summary>
        public bool IsDefined => Nodes.All(values => Array.TrueForAll(values, double.IsFinite));
    }
}
