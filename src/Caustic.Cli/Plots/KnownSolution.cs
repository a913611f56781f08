using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics;

namespace Caustic.Cli.Plots;

/// <summary>What a picture draws beside the ladder's answers, to judge them by. It enters no result.</summary>
/// <param name="Label">Where it comes from.</param>
/// <param name="At">S at the final time.</param>
internal sealed record KnownSolution(string Label, Func<double[], double> At)
{
    /// <summary>In more dimensions, or for longer, the grid engine would hold the picture up.</summary>
    private const int MaxDimensions = 2;
    private const double MaxSeconds = 3;

    /// <summary>Its error is this fraction of the ladder's tolerance.</summary>
    private const double ToleranceFraction = 0.1;

    /// <summary>The report's <c>exact</c>, or else the grid engine's answer; null if there is neither.</summary>
    public static KnownSolution? Of(Model model, Solution ladder, Workers workers)
    {
        if (model.Exact is { } exact)
        {
            Tape tape = Tape.OfTimeAndPosition([exact], model.Dimension);
            return new KnownSolution("exact", x => tape.Evaluate([model.Time, .. x])[0]);
        }
        if (model.Dimension > MaxDimensions || ladder.ErrorsAgainstScheme) return null;

        var options = new SolveOptions
        {
            Engine = Engine.Grid,
            Tolerance = ToleranceFraction * (ladder.Settings.GetValueOrDefault("tolerance") as double?),
            MaxSeconds = MaxSeconds,
            Threads = workers.Threads,
        };
        Problem problem = model.Problem with { Report = new Report { Points = model.Problem.Report.Points } };
        try
        {
            Solution onGrid = Solver.Solve(problem, options, cancellation: workers.Cancellation);
            return onGrid.Converged ? new KnownSolution("the grid engine", x => onGrid.ValueAt(x).Number()) : null;
        }
        catch (ProblemException)
        {
            return null;
        }
    }
}
