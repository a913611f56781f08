using System.Text.Json;
using Caustic.Numerics;
using Caustic.Numerics.Randomness;
using Caustic.Studies.Calibration;
using Caustic.Tests.Files;

namespace Caustic.Tests.Studies;

public class CalibrationTests
{
    /// <summary>So long that no solve looks at the clock.</summary>
    private const double AmpleSeconds = 600;

    /// <summary>Values that agree by chance, a trench's floor, shared steps, and descents that stop short.</summary>
    [Theory]
    [InlineData("paths/riccati-plants", 314, 9103)]
    [InlineData("grid/trenches", 241, 9101)]
    [InlineData("grid/snapshots", 1, 1)]
    [InlineData("grid/cornered-h", 644, 9106)]
    [InlineData("grid/relative-window", 168, 9109)]
    public void A_hard_draw_is_honest(string name, int number, long seed)
    {
        Family family = Family.All.Single(known => known.Name == name);
        Assert.False(Calibrator.RunTrial(number, family, seed, AmpleSeconds).HasMiss);
    }

    [Fact]
    public void Drawn_problems_have_honest_values_and_gradients()
    {
        // One of nearly every family, each of which is solved in a moment. They are named, since a new family changes
        // which one a number belongs to.
        string[] draws = """
            grid/timed-potentials:3 paths/convex-h:4 grid/forced:5 grid/units:7 grid/cornered-h:8
            grid/relative-time-term:9 digital/timed:10 paths/viscous:11 analog/flaws:13 grid/travel-surfaces:14
            paths/units:15 grid/coupled-floor:16 digital/shots:17 paths/far-wells:18 grid/relative-axes:19
            grid/kinks:20 paths/unbounded:21 grid/radial:26 paths/relative-units:27 grid/smooth-h:28
            paths/relative-engine:31 grid/cusps:33 paths/riccati-plants:34 digital/relative-engine:37 grid/fans:38
            grid/travel-regions:41 grid/ripples:43 grid/viscous:45 digital/potential:46 analog/rotor:47
            grid/many-axes:48 grid/relative-tolerance:49 digital/viscous:50 paths/jumps:51 grid/timed-factors:52
            grid/shocks:53 paths/potential:54 grid/riccati-cross-terms:55 paths/coupled:57 grid/cross-terms:60
            grid/far-wells:62 grid/coupled-mass:63 paths/narrow-wells:68 paths/linked-axes:69 grid/walls:70
            grid/potential:74 grid/travel-doors:75 grid/coupled-medium:79 analog/line:83 circuit/shots:84
            paths/timed-factors:85 digital/units:89 grid/coupled-travel:90 grid/travel-layers:91 grid/relative-units:92
            paths/ripples:97 circuit/rough-data:100 grid/timed-terms:101 digital/parabolic:107 grid/coupled-flow:111
            paths/unreachable:117 grid/general-h:118 grid/travel-wind:119 digital/rough-data:120
            paths/relative-axes:126 circuit/viscous:127 grid/coupled-cart:129 grid/narrow-wells:134 grid/three-axes:146
            grid/travel-rough-models:153 grid/riccati-plants:162 grid/relative-points:166 grid/jumps:178
            paths/timed-terms:181 grid/relative-window:186 grid/coupled-obstacle:190 grid/unreachable:201
            paths/cusps:210 grid/infinite-data:213 grid/trenches:236 paths/timed-potentials:241 digital/kinks:248
            paths/infinite-data:256
            digital/parabolic-sources:1 digital/parabolic-jumps:2 digital/parabolic-densities:3
            digital/parabolic-options:4 grid/travel-anisotropic:1 grid/travel-polar:1 grid/travel-signed:1
            grid/travel-stations:1
            """.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
        var trials = new Trial[draws.Length];
        new Workers(Environment.ProcessorCount).For(draws.Length, i =>
        {
            string[] parts = draws[i].Split(':');
            Family family = Family.All.Single(known => known.Name == parts[0]);
            trials[i] = Calibrator.RunTrial(Convert.ToInt32(parts[1], fromBase: 10), family, seed: 1, AmpleSeconds);
        });

        Assert.Empty(trials.Where(trial => trial.HasMiss).Select(trial => $"{trial.Number}: {trial.Faults[0]}"));
        Score values = Score.Of(trials, gradients: false);
        Score gradients = Score.Of(trials, gradients: true);
        Assert.True(values.IsGood && gradients.IsGood, $"{values}, {gradients}");
        Assert.True(values.Count > 200 && gradients.Count > 200);
    }

    [Fact]
    public void Every_family_draws_problems_that_can_be_read()
    {
        foreach (Family family in Family.All)
        {
            for (int seed = 0; seed < 3; seed++)
            {
                var (problem, options) =
                    family.Pose(new RandomIngredients(new RandomStream(seed))).Posed.Problem.Read();
                Assert.Equal(family.Kind == "relative-engine" ? Engine.Grid : family.Engine, options.Engine);
                Solver.Prepare(problem, options);
            }
        }
    }

    [Fact]
    public void A_score_counts_misses_and_leaves_out_what_cannot_be_measured()
    {
        static EstimateCheck Of(Estimate estimate) => new("points.0.value", estimate, Truth: 1, Accuracy: 1e-12);
        EstimateCheck[] checks =
        [
            Of(new(1.1, 0.01)), Of(new(1.1, 0.2)), Of(new(1.1, 0.5)),
            Of(new(1, 1e-15)), Of(new(1, 1e-15)), Of(Estimate.None("dark", "")),
        ];
        Score score = Score.Of([new Trial(1, Family.All[0], null) { Checks = checks }], gradients: false);
        Assert.Equal((5, 1, 0.8), (score.Count, score.Declined, score.Covered));
        Assert.Equal(4.0 / 6, score.CoveredOfAll, 1e-12);
        Assert.Equal(2, score.Overstatement, 1e-9);
    }

    [Theory]
    [InlineData(1.02, 0.01, 1, true, "")]
    [InlineData(1.05, 0.01, 1, true, "Understated")]
    [InlineData(1.2, 0.01, 1, true, "Wrong")]
    [InlineData(1.2, 0.01, 1, false, "Understated Unmet")]
    [InlineData(1.2, 0.1, 1, false, "Unmet")]
    [InlineData(double.NaN, 0, 1, false, "Unmet")]
    [InlineData(double.PositiveInfinity, 0, 1, true, "Wrong FalseClaim")]
    [InlineData(double.PositiveInfinity, 0, 1, false, "FalseClaim Unmet")]
    [InlineData(double.PositiveInfinity, 0, double.PositiveInfinity, true, "")]
    [InlineData(1, 0.01, double.PositiveInfinity, true, "Wrong")]
    [InlineData(1, 0.01, double.NegativeInfinity, true, "Wrong")]
    public void Faults_are_told_apart(double value, double error, double truth, bool converged, string faults)
    {
        var check = new EstimateCheck("points.0.value", Estimate.Of(value, error), truth, 1e-12) { Tolerance = 0.1 };
        var trial = new Trial(1, Family.All[0], null) { Checks = [check], Converged = converged };
        Assert.Equal(faults, string.Join(' ', trial.Faults));
    }

    [Fact]
    public void A_truth_outside_the_bounds_is_a_wrong_answer_even_within_the_tolerance()
    {
        Assert.Empty(Run(Bowl(x => x[0] * x[0] / 4)).Faults);

        Estimate proved = Run(Bowl(_ => 0)).Checks[0].Estimate;
        var check = new EstimateCheck("points.0.value", proved, proved.Bounds.Value.High + 1e-9, 0) { Tolerance = 1 };
        Assert.Equal([Fault.Wrong], new Trial(1, Family.All[0], null) { Checks = [check], Converged = true }.Faults);
    }

    [Fact]
    public void A_wrong_value_gradient_minimum_and_field_are_each_found()
    {
        // The truth is x²/4.
        Exercise exercise =
            Bowl(x => x[0] * x[0] / 4 + 0.5 * x[0] + 1).With(problem => problem with { HasField = true });
        Trial trial = Run(exercise with { Minimum = () => 0.75 });
        Assert.Equal(["points.0.value", "points.0.gradient.0", "minimum.value", "field.error"],
            trial.Checks.Where(check => check.IsWrong).Select(check => check.Name));
        Assert.Contains(trial.Misses, check => check.Name == "field.gradient_error");
    }

    [Fact]
    public void A_relative_with_another_solution_is_found()
    {
        static Relative Later(RandomIngredients _, ProblemText problem) => Relative.Itself(problem with { Time = 2 });
        Assert.Equal([Fault.Wrong], Run(Bowl(truth: null), Later).Faults);
    }

    [Fact]
    public void Each_relation_holds_for_a_known_solution()
    {
        // With the viscosity ν, the bowl a·x²/2 becomes a·x²/(2(1 + at)) + ν·ln(1 + at).
        static double Truth(double[] x) =>
            x[0] * x[0] / 4 + Math.Pow(x[1] - 0.2, 2) / 3 + 0.1 * Math.Log(2) + 0.1 * Math.Log(3);
        var exercise = Exercise.Of("norm(p)^2/2", "x1^2/2 + (x2 - 0.2)^2", 1, [[0.3, -0.6]], Truth, 0.1);
        Func<RandomIngredients, ProblemText, Relative>[] relatives =
            [Relative.InOtherUnits, Relative.Moved, Relative.WithTimeTerm, Relative.Wider, Relative.WithMorePoints];
        foreach (var relative in relatives)
        {
            for (int seed = 0; seed < 3; seed++)
            {
                Trial trial = Run(exercise, relative, seed);
                Assert.True(trial.Faults is [] && trial.Checks.Length == 3, $"{trial.Failure}\n{trial.File}");
            }
        }
    }

    [Fact]
    public void A_crash_or_a_refusal_is_a_result()
    {
        Assert.Equal([Fault.Crash, Fault.Unmet], Run(Bowl(_ => throw new InvalidOperationException())).Faults);
        Exercise undefined = Bowl(_ => 0).With(problem => problem with { Initial = "sqrt(x1)" });
        Assert.Equal([Fault.Refusal, Fault.Unmet], Run(undefined).Faults);
    }

    [Fact]
    public void A_drawn_problem_can_be_shown_as_a_file()
    {
        var (exit, output, _) = Scratch.Run("calibrate", "--show", "1");
        Assert.Equal(0, exit);
        Assert.Equal(Calibrator.FamilyOf(1).Engine, ProblemFile.Parse(output).Options.Engine);
        Assert.Equal(2, Scratch.Run("calibrate", "--family", "nothing").Exit);
    }

    [Fact]
    public void A_problem_is_written_with_its_relative_and_its_array()
    {
        int number = Enumerable.Range(1, Calibrator.RoundLength)
            .First(n => Calibrator.FamilyOf(n).Kind == "travel-rough-models");
        Family family = Calibrator.FamilyOf(number);
        var (exercise, posed) = family.Pose(new RandomIngredients(new RandomStream(0)));
        var trial = new Trial(number, family, posed.Problem) { Relative = exercise.Problem };

        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        try
        {
            foreach (var (name, text) in trial.Files()) File.WriteAllText(Path.Combine(folder.FullName, name), text);
            Problem read = ProblemFile.Load(Path.Combine(folder.FullName, $"problem-{number}-relative.toml")).Problem;
            Assert.Equal(exercise.Problem.Arrays["c"].Shape, read.Data["c"].Samples.Shape);
            Assert.Equal(exercise.Problem.Arrays["c"].Values, read.Data["c"].Samples.Values);

            Assert.Equal(0, Scratch.Run("calibrate", "--show", "1", "--write", folder.FullName).Exit);
            Assert.True(File.Exists(Path.Combine(folder.FullName, "problem-1.toml")));
            Assert.Equal(2, Scratch.Run("calibrate", "--write", Path.Combine(folder.FullName, "absent")).Exit);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    [Fact]
    public void The_document_counts_each_fault()
    {
        var (_, output, _) = Scratch.Run("calibrate", "--family", "grid/shocks", "--count", "60", "--json");
        JsonElement all = JsonDocument.Parse(output).RootElement.GetProperty("all");
        Assert.Equal(0, all.GetProperty("faults").GetProperty("wrong").GetInt32());
        Assert.Equal(1, all.GetProperty("values").GetProperty("covered").GetDouble());
    }

    private static Exercise Bowl(Func<double[], double> truth) => Exercise.Of("p^2/2", "x^2/2", 1, [[0.5]], truth);

    private static Trial Run(Exercise exercise, Func<RandomIngredients, ProblemText, Relative> vary = null,
        int seed = 0) =>
        Calibrator.RunTrial(1, new Family(Engine.Grid, "given", 1, _ => exercise) { Vary = vary }, seed, AmpleSeconds);
}
