using static Caustic.Studies.Calibration.RandomIngredients;

namespace Caustic.Studies.Calibration;

/// <summary>A problem whose answers follow from another's. Where the two disagree, one of them is wrong.</summary>
/// <param name="Problem">The problem.</param>
/// <param name="Relation">Gives its answers from the other's.</param>
internal sealed record Relative(ProblemText Problem, Func<Answers, Answers> Relation)
{
    /// <summary>From rounding, in the integral of a term in t.</summary>
    private const double IntegralAccuracy = 1e-12;

    private const double ToleranceRatio = 10;

    public static Relative Itself(ProblemText problem) => new(problem, answers => answers);

    /// <summary>In the units of an electron, a robot, a survey or a planet, and perhaps others on each axis.</summary>
    public static Relative InOtherUnits(RandomIngredients random, ProblemText problem)
    {
        var (length, time, value) = random.OneOf(
            (1e-9, 1e-14, 1e-34), (1e-3, 1e-6, 1e-6), (10.0, 60.0, 1e3), (5e3, 2.0, 2.0), (1e11, 1e7, 1e40),
            (random.LogUniform(1e-4, 1e4), random.LogUniform(1e-4, 1e4), random.LogUniform(1e-4, 1e4)));

        // At the steady time S is itself a time, and the axes of a map share their unit.
        bool axesDiffer = !problem.IsSteady && random.Chance(0.4);
        double Length(int axis) => axesDiffer && axis > 0 ? length * random.LogUniform(1e-3, 1e3) : length;
        double[] lengths = [.. Enumerable.Range(0, problem.Dimension).Select(Length)];
        double cornerAtOrigin = random.OneOf(0, 0, 1);
        return Of(problem, Similarity.Identity(problem.Dimension) with
        {
            Lengths = lengths,
            Shifts = Array.ConvertAll(lengths, unit => cornerAtOrigin * unit),
            Time = time,
            Value = problem.IsSteady ? time : value,
        });
    }

    /// <summary>With its axes shifted, mirrored and permuted.</summary>
    public static Relative Moved(RandomIngredients random, ProblemText problem)
    {
        int dimension = problem.Dimension;
        int turn = random.Integer(0, dimension - 1);
        return Of(problem, Similarity.Identity(dimension) with
        {
            Order = [.. Enumerable.Range(turn, dimension).Select(axis => axis % dimension)],
            Lengths = Repeat(dimension, () => random.OneOf(-1.0, 1.0)),
            Shifts = Repeat(dimension, () => random.OneOf(1, 1, 30) * random.Uniform(-2, 2)),
        });
    }

    /// <summary>With a term g(t) in H, which takes ∫ g dt from S, and from a floor.</summary>
    public static Relative WithTimeTerm(RandomIngredients random, ProblemText problem)
    {
        var signal = Signal.Draw(random, problem.Time, random.Uniform(-1, 1));
        ProblemText changed = problem with
        {
            Hamiltonian = $"{problem.Hamiltonian} + {signal.Formula}",
            Floor = problem.Floor is null ? null : $"{problem.Floor} - {signal.Integral.Formula("t")}",
        };
        var offset = new Known(-signal.Integral.At(problem.Time), IntegralAccuracy);
        return new Relative(changed, answers => answers.WithValues(value => value.Plus(offset)));
    }

    /// <summary>With more of each open axis in view, and two periods of each periodic one.</summary>
    public static Relative Wider(RandomIngredients random, ProblemText problem)
    {
        double Margin(int axis) => problem.Boundaries[axis] == Boundary.Open ? random.Uniform(0.1, 1.5) : 0;
        double Period(int axis) =>
            problem.Boundaries[axis] == Boundary.Periodic ? problem.Upper[axis] - problem.Lower[axis] : 0;
        ProblemText wider = problem with
        {
            Lower = [.. problem.Lower.Select((lower, k) => lower - Margin(k))],
            Upper = [.. problem.Upper.Select((upper, k) => upper + Margin(k) + Period(k))],
            HasField = false,
            FieldNodes = null,
        };
        bool keepsMinimum = !problem.Boundaries.Contains(Boundary.Open);
        return new Relative(wider, answers => keepsMinimum ? answers : answers with { Minimum = Known.Nothing });
    }

    public static Relative WithMorePoints(RandomIngredients random, ProblemText problem)
    {
        int count = problem.Engine == Engine.Paths ? random.Integer(2, 6) : (int)random.LogUniform(10, 300);
        double[] Point() => [.. problem.Lower.Zip(problem.Upper, random.Uniform)];
        return Itself(problem with { Points = [.. problem.Points, .. Repeat(count, Point)] });
    }

    /// <summary>Solved for a little longer, with its own time as the last of several snapshots.</summary>
    public static Relative AsSnapshot(RandomIngredients random, ProblemText problem)
    {
        double[] earlier = Repeat(random.Integer(3, 10), () => random.Uniform(0.1, 1) * problem.Time);
        double later = random.Uniform(1.01, 1.1) * problem.Time;
        return Itself(problem with { Time = later, Snapshots = [.. earlier, problem.Time] });
    }

    public static Relative OnEngine(ProblemText problem, Engine engine) =>
        Itself(problem with { Engine = engine, HasField = false, FieldNodes = null });

    public static Relative Looser(ProblemText problem) =>
        Itself(problem with { Tolerance = ToleranceRatio * problem.Tolerance });

    private static Relative Of(ProblemText problem, Similarity change) => new(change.Apply(problem), change.Apply);
}
