using Caustic.Engines.Paths;
using Caustic.Numerics.Randomness;
using static Caustic.Tests.Paths.Known;

namespace Caustic.Tests.Paths;

public class ActionIntegratorTests
{
    [Theory]
    [InlineData("norm(p)^2/2 + cos(x) + t*y", 2)]
    [InlineData("sqrt(1 + norm(p)^2) - x^2", 2)]
    [InlineData("p1*sin(y + t) + p2^2/2 - x*y", 1)]
    [InlineData("(2 + sin(x*y))*norm(p)", 2)]
    public void The_adjoint_gives_the_differences_of_the_action(string hamiltonian, int controls)
    {
        const int Steps = 5;
        Problem problem = At([0, 0], hamiltonian, "abs(x - y) + exp(x)");
        Dynamics dynamics = IndependentPart.Of(Solver.Prepare(problem, Options)).Single().Problem.Mollified;
        double[] q = new double[Steps * controls];
        new RandomStream(2).FillNormal(q);

        (double Action, double[] Gradient) Integrate(double[] startAndControls)
        {
            var discretisation = new PathDiscretisation(dynamics, startAndControls[..2], TimeGrid.Uniform(0.8, Steps));
            using var integrator = new ActionIntegrator(discretisation);
            integrator.Controls.SetLane(0, startAndControls.AsSpan(2));
            integrator.Run(1, width: 0.1);
            double[] byStart = integrator.Momenta.Lane(0, 0, 2);
            return (integrator.Actions[0], [.. byStart, .. integrator.ControlGradient.Lane(0, 0, q.Length)]);
        }

        double[] at = [0.3, -0.4, .. q];
        double Moved(int i, double by) => Integrate([.. at.Select((value, j) => j == i ? value + by : value)]).Action;
        double[] gradient = Integrate(at).Gradient;
        for (int i = 0; i < at.Length; i++) Assert.Equal((Moved(i, 1e-5) - Moved(i, -1e-5)) / 2e-5, gradient[i], 1e-7);
    }
}
