using Caustic.Benchmarks.Harness;

namespace Caustic.Benchmarks.Suites;

/// <summary>A sample of a Burgers data set, solved and written with its gradients and errors.</summary>
internal sealed class SnapshotSuite : ISuite
{
    private const string Forced = "p^2/2 + 0.1*cos(2*pi*x - t)";

    public string Name => "snapshots";

    public void Run(Bench bench)
    {
        Problem sample = ProblemFile.Load(Repository.Case("burgers-sample.toml")).Problem;
        IReadOnlyList<double> times = bench.Quick ? [.. sample.Report.Times.Take(5)] : sample.Report.Times;
        sample = sample with { Report = sample.Report with { Field = true, Times = times } };
        (string Name, Problem Problem)[] variants =
        [
            ("burgers, viscous", sample),
            ("burgers, inviscid", sample with { Viscosity = [] }),
            ("burgers, viscous and forced", sample with { Hamiltonian = Forced }),
            ("burgers, inviscid and forced", sample with { Hamiltonian = Forced, Viscosity = [] }),
        ];

        Table table = bench.Table("1,024 nodes at 201 times",
            "work", "the final time alone", "every time", "and written as npz", "largest mean error", "converged");
        foreach (var (name, problem) in variants.Where(variant => bench.Wants(variant.Name)))
        {
            Solution Written()
            {
                Solution solution = Solver.Solve(problem);
                solution.SaveField(Repository.Artifact("burgers-sample.npz"));
                return solution;
            }

            Problem final = problem with { Report = problem.Report with { Times = [] } };
            double alone = bench.Time(() => Solver.Solve(final)).Seconds;
            double solved = bench.Time(() => Solver.Solve(problem)).Seconds;
            (double written, Solution series) = bench.Time(Written);
            table.Row(name, Show.Seconds(alone), Show.Seconds(solved), Show.Seconds(written),
                Show.Error(series.Snapshots.Max(snapshot => snapshot.Field!.Error)), series.Converged);
        }
    }
}
