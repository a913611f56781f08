using static Caustic.Studies.Calibration.SplitExercises;

namespace Caustic.Studies.Calibration;

/// <summary>
/// The ladder in ν: the viscosity solution to 1e-3, at random points, after a shock has formed.
/// Each problem has one point, so the share of problems that meet the tolerance is the share of points.
/// </summary>
internal static class LadderFamilies
{
    private const double Tolerance = 1e-3;

    /// <summary>A second difference over this step shows the curvature of the data, and is clear of rounding.</summary>
    private const double CurvatureStep = 1e-3;

    public static Family[] Make() =>
    [
        Of(Engine.Digital, "ladder-line", 3, random => AfterShock(random, dimension: 1)),
        Of(Engine.Digital, "ladder-plane", 1, random => AfterShock(random, dimension: 2)),
        Of(Engine.Digital, "ladder-fans", 1, random => Burgers(random, 1, DataRegularity.ConvexKink, nu: 0)),
        Of(Engine.Digital, "ladder-potential", 1, WithPotential),
        Of(Engine.Digital, "ladder-shots", 1, random => AfterShock(random, dimension: 1).WithSetting(Shots(random))),
        Of(Engine.Analog, "ladder-line", 1, random => AfterShock(random, dimension: 1)),
        Of(Engine.Analog, "ladder-potential", 1, WithPotential),
        Of(Engine.Circuit, "ladder-line", 1, random => AfterShock(random, dimension: 1)),
    ];

    /// <summary>Characteristics first cross at t = 1/max(−S0″), and the time is 1.2 to 4 times that.</summary>
    private static Exercise AfterShock(RandomIngredients random, int dimension)
    {
        LineData[] data = RandomIngredients.Repeat(dimension, () => random.PeriodicData(DataRegularity.Smooth));
        double time = random.Uniform(1.2, 4) / data.Min(GreatestConcavity);

        double Truth(double[] x) => x.Zip(data, (place, line) => LineReferences.ColeHopf(line, place, time, 0)).Sum();

        var exercise = Exercise.Of("norm(p)^2/2", FileText.SeparableData(data), time, random.Points(dimension), Truth);
        return exercise.WithBoundary(Boundary.Periodic) with
        {
            Minimum = () => data.Sum(line => LineReferences.Minimum(line.At, -1, 1, cells: 500)),
        };
    }

    private static double GreatestConcavity(LineData data)
    {
        const double H = CurvatureStep;
        double Curvature(double x) => (data.At(x + H) - 2 * data.At(x) + data.At(x - H)) / (H * H);
        return -LineReferences.Minimum(Curvature, -1, 1, cells: 100);
    }

    private static Exercise WithPotential(RandomIngredients random) =>
        Manufactured(random, dimension: 1, LineHamiltonian.HalfSquare);

    private static FormattableString Shots(RandomIngredients random) => random.OneOf<FormattableString>(
        $"shots = {(long)random.LogUniform(1e8, 1e10)}",
        $"shots = {(long)random.LogUniform(1e6, 1e8)}\nvalue_estimator = \"amplitude\"");

    private static Family Of(Engine engine, string kind, int perRound, Func<RandomIngredients, Exercise> draw) =>
        new(engine, kind, perRound, random => draw(random)
            .With(problem => problem with { Engine = engine, Tolerance = Tolerance, Points = problem.Points[..1] })
            .WithSetting($"seed = {random.Integer(0, 1000)}"));
}
