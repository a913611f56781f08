using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Engines.Grids.SemiLagrangian.Trajectories;
using Caustic.Models;
using static Caustic.Tests.Coupled.Known;

namespace Caustic.Tests.Coupled;

/// <summary>
/// Each path is optimal by hand, and lasts one interval. The guess is far from the truth.
/// </summary>
public class CostateTests
{
    private static readonly double[] Start = [0.2, -0.1];
    private static readonly double[] Guess = [5, -7];

    /// <summary>
    /// The control of a ball that moves at full speed against (3, 4): its angle, and its radius.
    /// </summary>
    private static readonly double[] Downhill = [Math.Atan2(4, 3), 1];

    [Fact]
    public void A_ball_of_controls_fixes_the_whole_gradient() =>
        AssertNear([3, 4], Nearest(Of("2*norm(p)", "3*x + 4*y", 1, Start), Downhill, duration: 1));

    [Fact]
    public void Free_controls_fix_it_even_if_H_depends_on_time() =>
        AssertNear([3, 4], Nearest(Of("(1 + t)*norm(p)^2/2", "3*x + 4*y", 1, Start), [3, 4], duration: 1));

    [Fact]
    public void With_time_to_spare_its_length_is_the_slowness() =>
        AssertNear([0.3, 0.4], Nearest(From([0.05, -0.3], "max(0, 2*norm(p) - 1)", Start), Downhill, duration: 0.125));

    [Fact]
    public void Controls_on_their_bounds_fix_only_H()
    {
        // The only condition is p1 + p2 = 7, so the guess moves along (1, 1).
        AssertNear([9.5, -2.5], Nearest(Of("abs(p1) + abs(p2)", "3*x + 4*y", 1, Start), [1, 1], duration: 1));
    }

    [Fact]
    public void A_guess_that_is_not_finite_does_no_harm() =>
        AssertNear([3, 4], Nearest(Of("2*norm(p)", "3*x + 4*y", 1, Start), Downhill, 1, guess: [double.NaN, 1]));

    [Fact]
    public void At_rest_or_over_a_floor_the_guess_stands()
    {
        Problem problem = Of("2*norm(p)", "3*x + 4*y", 1, Start);
        Assert.Equal(Guess, Nearest(problem, Downhill, duration: 0));
        Assert.Equal(Guess, Nearest(problem with { Floor = "x" }, Downhill, duration: 1));
    }

    private static double[] Nearest(Problem problem, double[] control, double duration, double[] guess = null)
    {
        var dynamics = new CompiledDynamics(Model.Of(problem));
        StepSettings settings = Motion.Measure(dynamics, dynamics.System.Controls, 1).SettingsFor([0.1, 0.1], 1);
        var sequence = new ControlSequence(Start, [new ControlInterval(control, duration)], Time: 1, Substeps: 1);
        return Costate.Nearest(guess ?? Guess, settings, settings.NewBatch(), sequence);
    }

    private static void AssertNear(double[] exact, double[] found) => Assert.Equal(0, Distance(exact, found), 1e-9);
}
