using MathNet.Numerics;

namespace Caustic.Tests.Formulas;

/// <summary>
/// A jump in S0 adds to the gradient of a viscous S, though it adds nothing to the gradient along any one path.
/// The truths are the Cole-Hopf formula S = −2ν ln E exp(−S0(x + √(2νt) Z)/2ν), here with 2ν = 1 and t = 1.
/// </summary>
public class JumpGradientTests
{
    [Fact]
    public void The_gradient_feels_the_branch_cut_of_atan2()
    {
        // By quadrature of the Cole-Hopf formula, to three decimals.
        const double Truth = 1.024;

        Estimate gradient = GradientAt([-2, 0.5], "atan2(y, x)")[1];

        Assert.InRange(gradient.Error, 0, 0.05);
        Assert.Equal(Truth, gradient.Value.Value, 3 * gradient.Error + 5e-4);
    }

    [Fact]
    public void The_gradient_feels_a_step_that_is_given_as_a_delegate()
    {
        const double X = 0.3, Height = 2;
        double loss = 1 - Math.Exp(-Height);
        double beyondStep = (1 + SpecialFunctions.Erf(X / Math.Sqrt(2))) / 2;
        double density = Math.Exp(-X * X / 2) / Math.Sqrt(2 * Math.PI);
        double truth = loss * density / (1 - loss * beyondStep);

        Estimate gradient = GradientAt([X], Formula.OfPosition(x => x[0] < 0 ? 0 : Height))[0];

        Assert.InRange(gradient.Error, 0, 0.05);
        Assert.Equal(truth, gradient.Value.Value, 3 * gradient.Error);
    }

    private static IReadOnlyList<Estimate> GradientAt(double[] x, Formula initial)
    {
        var problem = new Problem
        {
            Hamiltonian = "norm(p)^2/2",
            Initial = initial,
            Time = 1,
            Viscosity = [0.5],
            Domain = new Domain(x.Length),
            Report = new() { Points = [x] },
        };
        var options = new SolveOptions { Engine = Engine.Paths, Tolerance = 3e-3, GradientTolerance = 0.05 };

        Solution solution = Solver.Solve(problem, options);
        Assert.True(solution.Converged);
        return solution.Points[0].Gradient;
    }
}
