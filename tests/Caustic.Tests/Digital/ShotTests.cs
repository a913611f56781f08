using Caustic.Engines.Quantum.Digital;
using Caustic.Engines.Quantum.ReadOuts;
using Caustic.Solving;
using static Caustic.Tests.Digital.Cases;

namespace Caustic.Tests.Digital;

public class ShotTests
{
    private const int Seeds = 200;
    private static readonly Problem Asked = Free with { Report = Free.Report with { AtMinimum = ["cos(pi*x)"] } };

    [Theory]
    [InlineData(1e5, 0.95, 0, NormEstimator.Sampling, ProbeBasis.X)]
    [InlineData(1e12, 0.8, 0, NormEstimator.Sampling, ProbeBasis.Z)]
    [InlineData(1e6, 0.95, 3, NormEstimator.Sampling, ProbeBasis.X)]
    [InlineData(1e6, 0.95, 20, NormEstimator.Sampling, ProbeBasis.X)]
    [InlineData(1e6, 0.95, 0, NormEstimator.Amplitude, ProbeBasis.X)]
    public void Intervals_cover_as_the_confidence_says(
        double shots, double confidence, int rounds, NormEstimator norm, ProbeBasis probe)
    {
        Job job = Solver.Prepare(Asked, Options with
        {
            Tolerance = 1e-9,
            Shots = (long)shots,
            Confidence = confidence,
            AmplificationRounds = rounds,
            NormEstimator = norm,
            Probe = probe,
            Kappa = probe == ProbeBasis.Z ? 0.002 : 0.25,
        });
        DigitalPlan plan = DigitalPlan.Choose(job, Executor.Emulator);
        static Estimate[] Covered(Solution s) =>
        [
            s.Points[0].Value, s.Points[0].Gradient[0],
            s.Quantum.LogNorm, s.Quantum.MinimumFromNorm, s.Quantum.Expectations[0],
        ];
        double[] truths = Covered(Solve(Asked, Options with { Tolerance = 1e-9, Probe = probe })).Numbers();
        Estimate[][] runs = [.. Enumerable.Range(0, Seeds)
            .Select(seed =>
                Covered((plan with { Protocol = plan.Protocol with { Seed = seed } })
                    .Answer(job, plan.EmulatedState)))];

        double slack = 3 * Math.Sqrt(confidence * (1 - confidence) / Seeds);
        Assert.All(truths, (truth, i) =>
            Assert.Equal(confidence, runs.Average(run => Miss(run[i], truth) <= run[i].Error ? 1 : 0), slack));
    }

    [Theory]
    [InlineData(ProbeBasis.X, 0.25)]
    [InlineData(ProbeBasis.Z, 0.02)]
    public void Amplitude_estimation_at_a_point_covers_and_gains_as_the_queries(ProbeBasis probe, double kappa)
    {
        const int FewSeeds = 50;
        Job job = Solver.Prepare(Free, Options with { Probe = probe, Kappa = kappa });
        DigitalPlan plan = DigitalPlan.Choose(job, Executor.Emulator);
        Estimate[] Measured(long? queries, int seed, bool expected = false)
        {
            Protocol protocol = plan.Protocol with
            {
                Shots = queries,
                Seed = seed,
                ValueEstimator = ValueEstimator.Amplitude,
                Expected = expected,
            };
            var experiments = new Experiments(plan.EmulatedState, plan.Register, plan.Estimators, protocol);
            return [experiments.Value([0.45]), experiments.Gradient([0.45], axis: 0)];
        }

        Estimate[][] runs = [.. Enumerable.Range(0, FewSeeds).Select(seed => Measured(1_000_000, seed))];
        Assert.All(Measured(queries: null, 0).Numbers(), (truth, i) =>
        {
            Assert.InRange(runs.Count(run => Miss(run[i], truth) <= run[i].Error), 0.85 * FewSeeds, FewSeeds);
            double error = runs.Average(run => run[i].Error);
            double finer = Enumerable.Range(0, 8).Average(seed => Measured(100_000_000, seed)[i].Error);
            Assert.InRange(error / finer, 60, 160);
            Assert.InRange(error / Measured(1_000_000, 0, expected: true)[i].Error, 0.7, 1.4);
        });
    }

    [Fact]
    public void A_seed_fixes_the_counts_and_a_point_keeps_its_own()
    {
        SolveOptions options = Options with { Shots = 1_000_000, Seed = 7 };
        Solution solution = Solve(Free, options);
        Assert.Equal(solution.Points[1].Value, Solve(Free, options with { Threads = 2 }).Points[1].Value);
        Assert.Equal(solution.Points[1].Value, solution.ValueAt(0.45));
        Assert.NotEqual(solution.Points[1].Value, Solve(Free, options with { Seed = 8 }).Points[1].Value);
    }

    [Fact]
    public void Where_no_shot_lands_the_shots_that_it_names_are_enough()
    {
        Problem problem = Line("p^2/2", "-0.5*cos(pi*x)", 0.2, 0.05, 0.8);
        Estimate none = Solve(problem, Options with { Shots = 100_000, Tilt = Tilt.None }).Points[0].Value;
        Assert.Equal(Estimators.NoShots, none.Code);
        double named = double.Parse(none.Reason.Split("about ")[1].Split(' ')[0], null);
        Solution enough = Solve(problem, Options with { Shots = (long)named, Tilt = Tilt.None });
        Assert.InRange(enough.Points[0].Value.Error, 0.5e-3, 2e-3);
    }

    [Fact]
    public void Amplification_raises_success_and_shrinks_the_noise()
    {
        SolveOptions options = Options with { Shots = 1_000_000, Tolerance = 1e-6 };
        Solution plain = Solve(Forced, options);
        long best = (long)plain.Diagnostics["best_amplification_rounds"];
        Solution amplified = Solve(Forced, options with { AmplificationRounds = (int)best });
        Assert.InRange(amplified.Quantum.SuccessProbability, 0.95, 1);
        Assert.InRange(amplified.Points[0].Value.Error / plain.Points[0].Value.Error, 0,
            1.2 * Math.Sqrt(plain.Quantum.SuccessProbability));
        Assert.Contains(Solve(Forced, options with { AmplificationRounds = 2 * (int)best }).Warnings, w =>
            w.Code == "over_rotated");
    }
}
