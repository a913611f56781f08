using Caustic.Numerics;
using Caustic.Studies.Calibration;
using Caustic.Tests.Files;
using static Caustic.Studies.Calibration.LineReferences;

namespace Caustic.Tests.Studies;

public class CalibrationTests
{
    [Fact]
    public void A_problem_from_every_family_has_honest_errors()
    {
        int[] numbers = [.. Enumerable.Range(1, 100).DistinctBy(Calibrator.FamilyOf)];
        Trial[] trials = Calibrator.Run(numbers, seed: 1, maxSeconds: 60, new Workers(Environment.ProcessorCount));
        Assert.Equal(Family.All.Length, trials.Length);
        Assert.All(trials, trial => Assert.Null(trial.Failure));
        Score values = Score.Of(trials, gradients: false);
        Assert.True(values.IsGood && values.Count > 100,
            $"{values}: {string.Join(' ', trials.Where(t => t.HasMiss).Select(t => t.Number))}");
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
        Score score = Score.Of([new Trial(1, Family.All[0], "") { Checks = checks }], gradients: false);
        Assert.Equal((5, 1, 0.8), (score.Count, score.Declined, score.Covered));
        Assert.Equal(2, score.Overstatement, 1e-9);
        Assert.False(Of(Estimate.Of(double.PositiveInfinity, 0)) is { IsDeclined: true } or { IsCovered: true });
    }

    [Fact]
    public void The_references_agree_with_closed_forms()
    {
        var bowl = new LineData(x => x, x => x * x / 2);
        Assert.Equal(0.7 * 0.7 / 4 + 0.1 * Math.Log(2), ColeHopf(bowl, 0.7, 1, 0.1), 1e-13);
        Assert.Equal(0.7 * 0.7 / 4, ColeHopf(new LineData(x => x, Math.Abs), 0.7, 2, 0), 1e-13);
        Assert.Equal(0.02, HopfLax(new LineHamiltonian(p => p, _ => 0, 0.5), bowl, 0.7, 1), 1e-13);
        Assert.Null(DerivativeAtZero(step => Math.Abs(step - 5e-5)));
    }

    [Fact]
    public void A_drawn_problem_can_be_shown_as_a_file()
    {
        var (exit, output, _) = Scratch.Run("calibrate", "--show", "1");
        Assert.Equal(0, exit);
        Assert.Equal(Calibrator.FamilyOf(1).Engine, ProblemFile.Parse(output).Options.Engine);
        Assert.Equal(2, Scratch.Run("calibrate", "--family", "nothing").Exit);
    }
}
