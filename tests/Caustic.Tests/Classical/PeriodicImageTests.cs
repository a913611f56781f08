using Caustic.Numerics.Grids;
using Caustic.Numerics.Interpolation;

namespace Caustic.Tests.Classical;

public sealed class PeriodicImageTests
{
    [Fact]
    public void Every_node_goes_to_the_nearer_image_of_a_narrow_window()
    {
        const double Centre = -0.557012, HalfWidth = 0.019, Time = 0.38;
        var problem = new Problem
        {
            Hamiltonian = "p^2/2",
            Initial = "0.298*cos(pi*(x + 0.234)) + where(abs(2*sin(pi*(x + 0.557012)/2)/pi) <= 0.019, 0, inf)",
            Time = Time,
            Domain = new Domain([-1], [1], Boundary.Periodic),
            Report = new Report { Field = true },
        };
        double reach = 2 / Math.PI * Math.Asin(Math.PI * HalfWidth / 2);
        double Exact(double x) => Enumerable.Range(-500, 1001).Select(i => Centre + reach * i / 500).Min(y =>
            0.298 * Math.Cos(Math.PI * (y + 0.234)) + Math.Pow(Math.IEEERemainder(x - y, 2), 2) / (2 * Time));

        Field field = Solver.Solve(problem).Field;
        for (int node = 0; node < field.Items.Length; node++)
            Assert.Equal(Exact(field.Grid.Point(node)[0]), field.Items[node], 1e-5);
    }

    [Fact]
    public void A_foot_too_far_out_to_wrap_still_reads_the_nodes()
    {
        var grid = new Grid(Axis.Over(-1, 1, 37, periodic: true));
        var interpolant = new Interpolant(grid, [.. Enumerable.Repeat(3.0, 37)]);
        for (double x = 1e10; x < 1e300; x *= 1.37)
        {
            Assert.Equal(3, interpolant.At([x], new double[1]), 1e-9);
            Assert.Equal(3, interpolant.At([-x], new double[1]), 1e-9);
        }
    }
}
