using Caustic.Models;
using Caustic.Numerics;
using Caustic.Solving;

namespace Caustic.Engines.Classical.Arrivals;

/// <summary>
/// A table of times: one solve for each source, spread over the threads. One more, from all the sources at once,
/// gives the first arrivals and chooses the nodes of every field.
/// </summary>
internal sealed class EachSource(Job job, Variations variations, Func<Job, Variations, Solution> solve)
{
    /// <summary>In place of a source's index: all of them at once.</summary>
    public const int Together = -1;

    /// <summary>A solve may take this many times its equal part of the time that is left, as most need less.</summary>
    private const double TimeFactor = 3;

    /// <summary>Once the time is up, each solve that is left gets this much, for its coarsest answer.</summary>
    private const double MinSeconds = 0.01;

    /// <summary>With more sources their grids are let go, and a further point is answered by solving again.</summary>
    private const int MaxKeptSolves = 16;

    /// <summary>Empirical: a field, with the runs that its gradient and errors are made from.</summary>
    private const double BytesPerFieldNode = 100;

    private Model model = job.Model;

    /// <summary>Solves on this process alone.</summary>
    public Solution Solve() => Solve(SolveAll);

    /// <param name="solveAll">Gives the solutions for some sources, wherever they are made.</param>
    public Solution Solve(Func<int[], Solution[]> solveAll)
    {
        int[] indices = [.. Enumerable.Range(0, model.Sources.Length)];
        Solution first = solveAll([Together])[0];
        if (first.Field is { } field)
        {
            model = model.WithField(field.Grid.Shape);
            Budget.RequireMemory(BytesPerFieldNode * field.Grid.Count * indices.Length, "report.field_nodes",
                "Ask for fewer nodes, or give fewer sources.");
        }
        Solution[] sources = solveAll(indices);

        // Every source is a minimum, which is no news.
        foreach (Warning warning in first.Warnings.Where(warning => warning.Code != "several_minima"))
            job.Warn(warning.Code, $"From all sources at once: {warning.Message}");
        foreach (var (k, source) in sources.Index())
        {
            foreach (Warning warning in source.Warnings)
                job.Warn(warning.Code, $"From source {k + 1}: {warning.Message}");
        }

        bool converged = first.Converged && Array.TrueForAll(sources, source => source.Converged);
        return first with { Sources = sources, Converged = converged };
    }

    /// <summary>The solutions for some sources, each with warnings of its own.</summary>
    public Solution[] SolveAll(int[] indices)
    {
        int threads = job.Workers.Threads;
        int atOnce = Math.Clamp(indices.Length, 1, threads);
        var solutions = new Solution[indices.Length];
        new Workers(atOnce, job.Budget.Cancellation).For(indices.Length, i =>
        {
            int left = indices[i] == Together ? model.Sources.Length + 1 : indices.Length - i;
            double fraction = Math.Min(1, TimeFactor * atOnce / (left + TimeFactor - 1));
            double seconds = Math.Max(MinSeconds, fraction * job.Budget.SecondsLeft);
            Solution solution = SolveOne(indices[i], threads / atOnce, seconds);
            bool isKept = indices[i] == Together || model.Sources.Length <= MaxKeptSolves;
            solutions[i] = isKept ? solution : WithoutState(solution, indices[i]);
        });
        return solutions;
    }

    /// <summary>A solution that answers further points by solving again, the first time that it is asked.</summary>
    public Solution WithoutState(Solution solution, int index)
    {
        var again = new Lazy<Solution>(() => SolveOne(index, job.Workers.Threads, job.Budget.MaxSeconds));
        return solution with { Nodes = null, Evaluator = x => again.Value.Evaluator(x) };
    }

    private Solution SolveOne(int index, int threads, double seconds)
    {
        Model Chosen(Model all) => index == Together
            ? all.WithReport(all.Report with { Sensitivity = [] })
            : all with { Sources = [all.Sources[index]] };

        SolveOptions options = job.Options with { Threads = threads, MaxSeconds = seconds };
        Job own = job.Auxiliary(Chosen(model), options, job.Engine);
        return solve(own, variations.Then(Chosen)) with { Minimum = null, Warnings = own.Warnings.ToArray() };
    }
}
