using System.Diagnostics;
using Caustic.Engines.Grids.Games;
using Caustic.Models;
using Caustic.Numerics.Grids;
using Caustic.Solving;

namespace Caustic.Stored;

/// <summary>
/// Solves for a field that is to be interpolated. A solve holds its nodes to the tolerance, so this adds nodes until
/// the states between them are held too, and adds earlier times. Both stop when <c>max_seconds</c> would be passed.
/// </summary>
internal sealed class FieldSolver(
    Problem problem, SolveOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
{
    /// <summary>The most values that are chosen here: in one frame, and in all.</summary>
    private const double MaxNodes = 1 << 22, MaxValues = 1 << 24;

    /// <summary>From theory: the mean error falls as h² with kinks, and as h³ without.</summary>
    private const double Order = 2.5;

    /// <summary>
    /// Empirical: a refinement aims at this part of the tolerance, and has at least so many times the cells.
    /// </summary>
    private const double Aim = 0.7, MinRefinement = 1.5;

    /// <summary>The solver's own fields have a multiple of this many cells, which its checks halve.</summary>
    private const int CellMultiple = 8;

    /// <summary>The fractions of the final time that are added, each halving what gaps are left.</summary>
    private static readonly double[] AddedTimes = [0.5, 0, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875];

    /// <summary>Formulas in t may call for more times, until they leave so many gaps.</summary>
    private const int MaxGaps = 64;

    /// <summary>The share of the box that a moving obstacle may leave without an answer between two times.</summary>
    private const double MaxSweptShare = 0.02;

    private readonly long started = Stopwatch.GetTimestamp();
    private readonly Job job = SourceMap.Locating(problem.Source, () => Solver.Prepare(problem, options));

    public Model Model => job.Model;
    public int? Threads => options.Threads;

    public bool AddsTimes =>
        problem.Report.Times.Count == 0 && problem.Time is > 0 and < Problem.Steady
        && !ValueFunction.IsLeastTime(Model);

    public double Seconds => Stopwatch.GetElapsedTime(started).TotalSeconds;
    private double SecondsLeft => job.Budget.MaxSeconds - Seconds;

    /// <summary>The solution with its field, and its frames in order of time.</summary>
    /// <exception cref="ProblemException">The problem is refused, or its engine gives no field.</exception>
    public (Solution Solution, Frame[] Frames) Solve()
    {
        ProblemException.Require(problem.Domain.HasBox, "domain",
            "A stored solution needs a box. Give lower and upper under [domain].");
        Solution solution = SolveOn(problem.Report.FieldNodes, options);
        Frame[] frames = FramesOf(solution);
        double error = frames[^1].MeanErrorBetweenNodes();
        while (error > job.Tolerance && FinerNodes(solution, frames.Length, error) is { } nodes)
        {
            if (TrySolveOn(nodes) is not { Converged: true } finer) break;
            (solution, frames) = (finer, FramesOf(finer));
            error = frames[^1].MeanErrorBetweenNodes();
        }

        var warnings = solution.Warnings.ToList();
        if (error > job.Tolerance)
        {
            warnings.Add(new("between_nodes", $"Interpolating the field adds a mean error of {error:0.0e0}, which is "
                + "above the tolerance. Give more field_nodes, or leave the nodes free with more max_seconds."));
        }

        // A finer solve was given only the time that was left.
        var settings = new Dictionary<string, object>(solution.Settings) { ["max_seconds"] = job.Budget.MaxSeconds };
        return (solution with { Warnings = warnings, Settings = settings, Seconds = Seconds }, frames);
    }

    /// <summary>The frames with earlier ones, if the problem has a final time and lists no times of its own.</summary>
    public (Frame[] Frames, Warning[] Warnings) WithEarlierTimes(Frame[] frames)
    {
        if (!AddsTimes) return (frames, []);

        Grid grid = frames[^1].Field.Grid;
        Problem bare = problem with { Report = new Report { Field = true, FieldNodes = grid.Shape } };
        var added = new List<Frame>(frames);
        double slowest = 0;
        bool allConverged = true;
        bool AnotherFits() => slowest < SecondsLeft && (added.Count + 1.0) * grid.Count <= MaxValues;
        Frame[] InOrder() => [.. added.OrderBy(frame => frame.Time)];
        SolveOptions Limited() => options with { MaxSeconds = Math.Max(SecondsLeft / 2, 0.01) };
        Frame Add(double time) => Keep(Solver.SolveUntil(bare, Limited(), time, progress, cancellation));
        Frame Keep(Solution earlier)
        {
            added.Add(new Frame(earlier.Time, FieldOf(earlier), Model.PeriodOffsets));
            slowest = Math.Max(slowest, earlier.Seconds);
            allConverged &= earlier.Converged;
            return added[^1];
        }

        // The first two are solved in any case, since without them no earlier time has a value.
        double[] times = Array.ConvertAll(AddedTimes, fraction => fraction * problem.Time);
        if (IsSwept(bare))
        {
            int affordable = (int)Math.Clamp(MaxValues / grid.Count - 1, 2, times.Length);
            Problem series = bare with { Report = bare.Report with { Times = times[..affordable] } };
            foreach (Solution each in Solver.Solve(series, Limited(), progress, cancellation).Snapshots) Keep(each);
        }
        else
        {
            foreach (double time in times.TakeWhile(_ => added.Count <= 2 || AnotherFits())) Add(time);
        }

        List<TimeGap> gaps = [.. new ValueFunction(InOrder(), Model).Gaps];
        while (gaps.Sum(Burden) > 1 && gaps.Count < MaxGaps && AnotherFits())
        {
            TimeGap worst = gaps.MaxBy(Burden)!;
            gaps.Remove(worst);
            gaps.AddRange(worst.SplitAt(Add(worst.Middle)));
        }

        Warning coarse = new("earlier_times", "The earlier times that were added for feedback are few, or miss the "
            + "tolerance, and their errors show it. Raise max_seconds, or list your own in report.times.");
        bool isComplete = allConverged && added.Count > AddedTimes.Length && gaps.Sum(Burden) <= 1;
        return (InOrder(), isComplete ? [] : [coarse]);
    }

    private static Field FieldOf(Solution solution) => solution.Field ?? throw new ProblemException(
        "method.engine", "This solve gives no single field to store. Ask at points, or use the grid engine.");

    /// <summary>Whether one sweep passes all earlier times. A least time has one for each.</summary>
    private bool IsSwept(Problem withField) => job.Engine == Engine.Grid && Model.Control?.Goal != Goal.Time
        && GameEngine.Takes(Solver.Prepare(withField, options));

    /// <summary>A gap's share of what formulas in t may add, in the mean over the box and the whole time.</summary>
    private double Burden(TimeGap gap) =>
        gap.Length / problem.Time * Math.Max(gap.MeanDeviation / job.Tolerance, gap.SweptShare / MaxSweptShare);

    private Solution SolveOn(IReadOnlyList<int> nodes, SolveOptions settings)
    {
        Problem withField = problem with { Report = problem.Report with { Field = true, FieldNodes = nodes } };
        return Solver.Solve(withField, settings, progress, cancellation);
    }

    /// <summary>Null if those nodes need more memory than there is.</summary>
    private Solution? TrySolveOn(int[] nodes)
    {
        try
        {
            return SolveOn(nodes, options with { MaxSeconds = Math.Max(SecondsLeft, 0.01) });
        }
        catch (ProblemException)
        {
            return null;
        }
    }

    private Frame[] FramesOf(Solution solution)
    {
        Frame[] frames =
        [
            .. from each in solution.Snapshots.Where(snapshot => snapshot.Time < solution.Time).Append(solution)
                   .DistinctBy(snapshot => snapshot.Time)
               orderby each.Time
               select new Frame(each.Time, FieldOf(each), Model.PeriodOffsets),
        ];
        int[] shape = frames[^1].Field.Grid.Shape;
        ProblemException.Require(Array.TrueForAll(frames, frame => frame.Field.Grid.Shape.SequenceEqual(shape)),
            "report.field_nodes", "The snapshots came out on different grids. Pin field_nodes.");
        return frames;
    }

    /// <summary>Null if the nodes are pinned, or markedly more would not fit in the time or the limits.</summary>
    private int[]? FinerNodes(Solution solution, int frames, double error)
    {
        bool isPinned = problem.Report.FieldNodes.Count > 0 || options.Nodes is not null;
        if (isPinned || !solution.Converged || solution.Engine != Engine.Grid) return null;

        // A scheme's steps grow with its nodes.
        Grid grid = solution.Field!.Grid;
        double byTime = Math.Pow(Math.Max(0, SecondsLeft / 2) / solution.Seconds, 1.0 / (grid.Dimension + 1));
        double bySize = Math.Pow(Math.Min(MaxNodes, MaxValues / frames) / grid.Count, 1.0 / grid.Dimension);
        double wanted = Math.Max(MinRefinement, Math.Pow(error / (Aim * job.Tolerance), 1 / Order));
        double factor = Math.Min(wanted, Math.Min(byTime, bySize));
        if (factor < MinRefinement) return null;

        int NodesOf(Axis axis) =>
            CellMultiple * (int)Math.Ceiling(factor * axis.Cells / CellMultiple) + axis.Count - axis.Cells;
        return Array.ConvertAll(grid.Axes, NodesOf);
    }
}
