using Caustic.Engines.Grids.SemiLagrangian;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Models.Controls;
using Caustic.Numerics.Randomness;
using static Caustic.Tests.Coupled.Known;

namespace Caustic.Tests.Coupled;

public class ControlSystemTests
{
    [Theory]
    [InlineData("(2 + x)*norm(p) + y*p1 - 1")]
    [InlineData("max((2 + x)*abs(p1), abs(p2 - y)) + x")]
    [InlineData("(2 + x)*sqrt(p1^2 + p1*p2 + 2*p2^2)")]
    [InlineData("-min(x*p1, -p2)")]
    [InlineData("(cos(x)*p1 + sin(x)*p2)^2/2")]
    [InlineData("(2 + y)*sqrt(1 + norm(p)^2) + abs(p1)")]
    [InlineData("(2 + x)*(p1^2 + p2^2 - abs(p1)*p1/2 + max(p1, 0)^2 - max(p2, 0)^2/2)")]
    [InlineData("max(0, (2 + x)*norm(p) - 2)")]
    [InlineData("max(0, (1 + t)*abs(p1) - 1)")]
    public void The_best_control_gives_back_H(string hamiltonian) =>
        AssertGivesBack(hamiltonian, Of(hamiltonian, "x", 1, Points));

    [Theory]
    [InlineData("norm(v)^2/(4 + 2*x) - y", "(2 + x)*norm(p)^2/2 + y")]
    [InlineData("where(norm(v) <= 2 + x, 0, inf)", "(2 + x)*norm(p)")]
    [InlineData("where(v1^2 + 4*v2^2 > 2 + x, inf, y)", "sqrt((2 + x)*(p1^2 + p2^2/4)) - y")]
    public void The_best_control_gives_a_Lagrangians_conjugate(string lagrangian, string hamiltonian) =>
        AssertGivesBack(hamiltonian, Of("0", "x", 1, Points) with { Hamiltonian = null, Lagrangian = lagrangian });

    [Theory]
    [InlineData("max(0, (2 + x)*norm(p) - 3)", true, 3.0)]
    [InlineData("max((2 + x)*norm(p), 3) - 3", true, 3.0)]
    [InlineData("max(0, norm(p) - 2 - x)", true, null)]
    [InlineData("max(0, (1 + t)*norm(p) - 3)", false, null)]
    [InlineData("(2 + x)*norm(p) - 3", false, null)]
    public void A_path_may_stop_under_a_maximum_with_zero_that_is_the_same_at_all_times(
        string hamiltonian, bool mayStop, double? priceOfTime)
    {
        ControlSystem system = Model.Of(Of(hamiltonian, "x", 1, Points)).ControlSystem;
        Assert.Equal(mayStop, system.MayStop);
        Assert.Equal(priceOfTime, system.PriceOfTime);
    }

    /// <summary>At many random (t, x, p), max over a of Velocity·p − Cost is H.</summary>
    private static void AssertGivesBack(string hamiltonian, Problem problem)
    {
        Model model = Model.Of(problem);
        ControlSystem system = model.ControlSystem;
        Expr[] p = Expr.Vector(Kind.P, 2);
        Expr[] state = [Expr.T, .. Expr.Vector(Kind.X, 2), .. p];
        Expr[] controls = Expr.Vector(Kind.Control, system.Controls.Length);
        var gain = new Tape([Algebra.Dot(system.Velocity, p) - system.Cost], [.. state, .. controls]);
        var exact = new Tape([Model.Of(Of(hamiltonian, "x", 1, Points)).Hamiltonian.WholeFormula], state);

        double[] cellsSwept = Array.ConvertAll(system.Controls, _ => 1000.0);
        var lattice = new ControlLattice(system.Controls, cellsSwept, hasLocalSearch: false);
        var random = new RandomStream(3);
        for (int trial = 0; trial < 40; trial++)
        {
            double[] site = [random.Uniform(0, 1), .. Enumerable.Range(0, 4).Select(_ => random.Uniform(-1, 1))];
            double best = Maximum(control => gain.Evaluate([.. site, .. control])[0], lattice);
            if (system.MayStop) best = Math.Max(0, best);
            Assert.Equal(exact.Evaluate(site)[0], best, 1e-12);
        }
    }

    /// <summary>A compass search from the best point of a lattice.</summary>
    private static double Maximum(Func<double[], double> function, ControlLattice lattice)
    {
        double[] best = lattice.Points.MaxBy(function);
        double scale = 1;
        while (scale > 1e-8)
        {
            double[] before = best;
            for (int j = 0; j < best.Length; j++)
            {
                foreach (int side in new[] { -1, 1 })
                {
                    double[] trial = [.. best];
                    trial[j] = lattice.Controls[j].Clamp(best[j] + side * scale * lattice.Spacings[j]);
                    if (function(trial) > function(best)) best = trial;
                }
            }
            if (best == before) scale /= 2;
        }
        return function(best);
    }
}
