using System.Globalization;
using System.Text.RegularExpressions;
using Caustic.Formulas;
using Caustic.Formulas.Evaluation;
using Caustic.Models;
using Caustic.Numerics.Randomness;
using Caustic.Studies.Calibration;
using MathNet.Numerics.LinearAlgebra;
using static Caustic.Studies.Calibration.LineReferences;

namespace Caustic.Tests.Studies;

/// <summary>Each kind of truth against a second method, which is told nothing of where the details are.</summary>
public class CalibrationTruthTests
{
    [Fact]
    public void The_references_agree_with_closed_forms()
    {
        var bowl = new LineData(x => x, x => x * x / 2);
        Assert.Equal(0.7 * 0.7 / 4 + 0.1 * Math.Log(2), ColeHopf(bowl, 0.7, 1, 0.1), 1e-13);
        Assert.Equal(0.7 * 0.7 / 4, ColeHopf(new LineData(x => x, Math.Abs), 0.7, 2, 0), 1e-13);
        Assert.Equal(0.02, HopfLax(new LineHamiltonian(p => p, _ => 0, 0.5), bowl, 0.7, 1), 1e-13);

        // A wall at the point itself takes half of the heat kernel.
        var wall = new LineData(x => x, x => x <= 0.3 ? 0 : double.PositiveInfinity) { Landmarks = [0.3] };
        Assert.Equal(0.2 * Math.Log(2), ColeHopf(wall, 0.3, 1, 0.1), 1e-13);
        Assert.Equal(0.08, ColeHopf(wall, 0.7, 1, 0), 1e-13);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(5e-5)]
    public void No_derivative_is_given_on_or_beside_a_kink(double kink) =>
        Assert.True(DerivativeAtZero(step => Math.Abs(step - kink), 1e-12).IsNothing);

    [Fact]
    public void Rough_data_have_the_truths_of_a_dense_scan_of_their_formulas()
    {
        const double X = 0.31, Time = 0.7, Nu = 0.05, Spacing = 1e-4;
        double[] feet = [.. Enumerable.Range(-90_000, 180_001).Select(i => i * Spacing)];
        foreach (Detail detail in Enum.GetValues<Detail>())
        {
            foreach (var (seed, boundary) in new[] { Boundary.Open, Boundary.Periodic, Boundary.Reflecting }.Index())
            {
                if (detail == Detail.FarWell && boundary != Boundary.Open) continue;
                LineData data = RoughData.Draw(Ingredients(seed), detail, boundary, height: 1);
                double[] read = Array.ConvertAll(feet, y => new Domain([-1], [1], boundary).Fold(0, y).Coordinate);
                double[] values = Sample(data.Formula("x"), new double[feet.Length], read);
                double[] actions = [.. feet.Zip(values, (y, value) => (X - y) * (X - y) / (2 * Time) + value)];

                // The scan comes within a cell of a jump or a cusp.
                double least = actions.Min();
                double allowed = detail == Detail.Cusp ? Math.Sqrt(Spacing) : 5 * Spacing;
                Assert.InRange(least - ColeHopf(data, X, Time, nu: 0), -1e-10, allowed);

                double sum = Spacing * actions.Sum(action => Math.Exp((least - action) / (2 * Nu)));
                double viscous = least - 2 * Nu * Math.Log(sum / Math.Sqrt(4 * Math.PI * Nu * Time));
                Assert.Equal(viscous, ColeHopf(data, X, Time, Nu), detail is Detail.Jump or Detail.Wall ? 2e-3 : 1e-5);
            }
        }
    }

    [Fact]
    public void A_signal_sums_to_its_integral()
    {
        const int Cells = 200_000;
        double[] midpoints = [.. Enumerable.Range(0, Cells).Select(i => (i + 0.5) / Cells)];
        for (int seed = 0; seed < 12; seed++)
        {
            var signal = Signal.Draw(Ingredients(seed), time: 1, size: 0.5);
            Assert.Equal(Sample(signal.Formula, midpoints, midpoints).Average(), signal.Integral.At(1), 1e-6);
            Assert.Equal(Sample(signal.Integral.Formula("t"), [0.6], [0])[0], signal.Integral.At(0.6), 1e-12);
        }
    }

    [Fact]
    public void Riccatis_flow_agrees_with_runge_and_kutta()
    {
        LinearQuadratic[] problems =
        [
            LinearQuadratic.WithCrossTerms(Ingredients(0), hasPlant: true),
            LinearQuadratic.Dense(Ingredients(1), dimension: 4),
            LinearQuadratic.Unstable(Ingredients(2), pendulums: 3, maxTime: 10),
        ];
        foreach (LinearQuadratic problem in problems)
        {
            const int Steps = 4000;
            Matrix<double>[] parts = Array.ConvertAll(
                [problem.A, problem.B, problem.C, problem.F], Matrix<double>.Build.DenseOfRowArrays);
            var (a, b, c, f) = (parts[0], parts[1], parts[2], parts[3]);
            Matrix<double> Change(Matrix<double> p) =>
                problem.Time / Steps * (c.Transpose() * c + a.Transpose() * p + p * a - p * b.Transpose() * b * p);

            Matrix<double> curvature = f.Transpose() * f;
            for (int step = 0; step < Steps; step++)
            {
                Matrix<double> first = Change(curvature);
                Matrix<double> second = Change(curvature + first / 2);
                Matrix<double> third = Change(curvature + second / 2);
                curvature += (first + 2 * second + 2 * third + Change(curvature + third)) / 6;
            }
            Assert.InRange((curvature - problem.FinalCurvature()).L1Norm() / curvature.L1Norm(), 0, 1e-9);
        }
    }

    [Fact]
    public void No_path_of_three_legs_crosses_a_barrier_for_less()
    {
        for (int seed = 0; seed < 8; seed++)
        {
            Exercise exercise = RoughExercises.Barrier(Ingredients(seed), dimension: 1);
            ProblemText problem = exercise.Problem;
            Match barrier = Regex.Match(problem.Hamiltonian, @"x1 - (\S+)\) < (\S+), (\S+),");
            double Number(int group) => double.Parse(barrier.Groups[group].Value, CultureInfo.InvariantCulture);
            var (centre, halfWidth, height) = (Number(1), Number(2), Number(3));
            double slope = Sample(problem.Initial, [0], [1])[0];
            double x = problem.Points[1][0];

            static double Leg(double length, double duration) => length * length / (2 * duration);
            double Crossing(double before, double inside) =>
                Leg(x - centre - halfWidth, before) + Leg(2 * halfWidth, inside) + height * inside
                + slope * (centre - halfWidth) - slope * slope * (problem.Time - before - inside) / 2;
            double crossing = ConvexMinimum(
                inside => ConvexMinimum(before => Crossing(before, inside), 0, problem.Time - inside), 0, problem.Time);
            double stopping = Minimum(y => Leg(x - y, problem.Time) + slope * y, centre + halfWidth, x);
            Assert.Equal(Math.Min(crossing, stopping), exercise.Truth([x]), 1e-9);
        }
    }

    [Fact]
    public void A_trench_has_the_truth_of_dynamic_programming()
    {
        // A path moves a whole number of cells in each step, and pays the mean of the running cost over them.
        const int Nodes = 4001, Steps = 40, MaxMove = 120;
        const double Cell = 2.0 / (Nodes - 1);
        Exercise exercise = RoughExercises.Trench(Ingredients(0));
        double step = exercise.Problem.Time / Steps;
        double[] x = [.. Enumerable.Range(0, Nodes).Select(i => i * Cell - 1)];
        double[] cost = Sample($"p^2/2 - ({exercise.Problem.Hamiltonian})", x, x);
        var sums = new double[Nodes + 1];
        for (int i = 0; i < Nodes; i++) sums[i + 1] = sums[i] + cost[i];

        double Leg(int from, int to) => (to - from) * (to - from) * Cell * Cell / (2 * step)
            + step * (sums[Math.Max(from, to) + 1] - sums[Math.Min(from, to)]) / (Math.Abs(to - from) + 1);
        var values = new double[Nodes];
        for (int n = 0; n < Steps; n++)
        {
            double[] before = [.. values];
            for (int i = 0; i < Nodes; i++)
            {
                values[i] = double.PositiveInfinity;
                for (int j = Math.Max(0, i - MaxMove); j < Math.Min(Nodes, i + MaxMove); j++)
                    values[i] = Math.Min(values[i], before[j] + Leg(j, i));
            }
        }
        for (int i = 0; i < Nodes; i += 100) Assert.Equal(values[i], exercise.Truth([x[i]]), 3e-3);
    }

    [Fact]
    public void Travel_times_solve_their_equations()
    {
        int checkedPoints = 0;
        foreach (Family family in Family.All.Where(family => family.Engine == Engine.Grid && family.Kind != "units"))
        {
            for (int seed = 0; seed < 6; seed++)
            {
                Exercise exercise = family.Draw(Ingredients(seed));
                if (!exercise.Problem.IsSteady || exercise.TrueAnswers() is not { } answers) break;

                // H is 0 at the true gradient, and above 0 at a slightly longer one.
                Expr hamiltonian = Model.Of(exercise.Problem.Read().Problem).Hamiltonian.WholeFormula;
                var tape = Tape.OfTimeAndPosition([hamiltonian], 2, Kind.P);
                foreach (var (i, x) in exercise.Problem.Points.Index())
                {
                    Known[] p = answers.Gradients[i];
                    if (p.Any(component => component.IsNothing) || answers.Values[i].Value == 0) continue;
                    double H(double factor) =>
                        tape.Evaluate([[0], [x[0]], [x[1]], [factor * p[0].Value], [factor * p[1].Value]], 1)[0][0];
                    Assert.Equal(1e-3, H(1.001), 1e-5);
                    checkedPoints++;
                }
            }
        }
        Assert.True(checkedPoints > 100);
    }

    private static RandomIngredients Ingredients(int seed) => new(new RandomStream(seed));

    /// <summary>A formula's values, as the solver reads it.</summary>
    private static double[] Sample(string formula, double[] t, double[] x)
    {
        var problem = new Problem
        {
            Hamiltonian = "p^2/2",
            Initial = "0",
            Time = 1,
            Domain = new Domain(dimension: 1),
            Report = new Report { Points = [[0]], Evaluate = [formula] },
        };
        return Tape.OfTimeAndPosition(Model.Of(problem).Evaluate, 1, Kind.P).Evaluate([t, x, x], x.Length)[0];
    }
}
