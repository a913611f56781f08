using static Caustic.Tests.Classical.GridTruth;

namespace Caustic.Tests.Coupled;

public class ReachEdgeTests
{
    [Theory]
    [InlineData(1, 0.528, -0.3650315, 0.07, 0.445, 1e-4)]
    [InlineData(1, 0.612, 0.200003, 0.06, 0.368, 4.7e-3)]
    [InlineData(2, 0.528, -0.2650315, 0.17, 0.745, 3e-3)]
    public void A_field_is_finite_at_just_the_nodes_that_a_front_has_reached(
        int dimension, double speed, double centre, double radius, double time, double tolerance)
    {
        var problem = new Problem
        {
            Hamiltonian = $"{speed}*norm(p)",
            Initial = InitialData.FromRegion($"norm(x - ({centre})) - {radius}"),
            Time = time,
            Domain = Square(dimension, Boundary.Open),
            Report = new() { Field = true },
        };
        Field field = Solver.Solve(problem, new() { Tolerance = tolerance, MaxSeconds = 600 }).Field;
        for (int node = 0; node < field.Items.Length; node++)
        {
            double distance = Math.Sqrt(field.Grid.Point(node).Sum(x => Math.Pow(x - centre, 2)));
            Assert.Equal(distance <= radius + speed * time, double.IsFinite(field.Items[node]));
        }
    }
}
