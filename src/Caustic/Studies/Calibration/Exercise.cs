namespace Caustic.Studies.Calibration;

/// <summary>A problem on [−1, 1] along each axis, and what is known of its solution.</summary>
/// <param name="Problem">The problem.</param>
/// <param name="Truth">
/// S at the final time, as a <see cref="Known.Value"/>. Without it, a relative must judge the problem.
/// </param>
internal sealed record Exercise(ProblemText Problem, Func<double[], double>? Truth)
{
    /// <summary>From rounding, in a reference that has converged.</summary>
    public const double FullAccuracy = 1e-12;

    /// <summary>Each true derivative takes five values, so only so many points have their gradient judged.</summary>
    private const int MaxGradients = 8;

    /// <summary>The least S over the box, where that is known.</summary>
    public Func<double>? Minimum { get; init; }

    /// <summary>Where a point's path ends, and ∂S/∂k there, if the problem asks for them.</summary>
    public Func<double[], Known[]>? Origin { get; init; }
    public Func<double[], Known>? Sensitivity { get; init; }

    /// <summary>How far the truth itself can be trusted.</summary>
    public double Accuracy { get; init; } = FullAccuracy;

    /// <summary>False if the truth is too rough to be differenced.</summary>
    public bool HasGradient { get; init; } = true;

    /// <summary>About how large S is, for the choice of a tolerance.</summary>
    public double Size { get; init; } = 1;

    /// <summary>The viscosity is one number, or one for each axis.</summary>
    public static Exercise Of(string hamiltonian, string initial, double time, double[][] points,
        Func<double[], double>? truth, params double[] viscosity)
    {
        var problem = new ProblemText(hamiltonian, time, points) { Initial = initial };
        if (viscosity.Sum() > 0)
            problem = problem with { Viscosity = [.. points[0].Select((_, k) => viscosity[k % viscosity.Length])] };
        return new Exercise(problem, truth);
    }

    public Exercise With(Func<ProblemText, ProblemText> change) => this with { Problem = change(Problem) };

    public Exercise WithSetting(FormattableString line) => With(problem => problem.WithSetting(line));

    public Exercise WithBoundary(Boundary boundary) => With(problem => problem.WithBoundary(boundary));

    /// <summary>Null without a truth. From three dimensions up, each gradient has one component.</summary>
    public Answers? TrueAnswers()
    {
        if (Truth is not { } truth) return null;

        Known ValueAt(double[] x) => new(truth(x), Accuracy);
        Known DerivativeAt(double[] point, int axis) => !HasGradient ? Known.Nothing : LineReferences.DerivativeAtZero(
            step => truth([.. point.Select((x, k) => k == axis ? x + step : x)]), Accuracy);
        Known Derivative(int i, int axis)
        {
            bool isJudged = i < MaxGradients && (Problem.Dimension <= 2 || axis == i % Problem.Dimension);
            return isJudged ? DerivativeAt(Problem.Points[i], axis) : Known.Nothing;
        }

        bool hasMinimum = Minimum is not null && Problem.Engine != Engine.Paths;
        return new Answers(
            Values: Array.ConvertAll(Problem.Points, ValueAt),
            Gradients: [.. Problem.Points.Select((point, i) => point.Select((_, k) => Derivative(i, k)).ToArray())],
            Minimum: hasMinimum ? new Known(Minimum!(), Accuracy) : Known.Nothing,
            ValueAt)
        {
            DerivativeAt = DerivativeAt,
            Origins = Origin is null ? [] : [.. Problem.Points.Select(Origin)],
            Sensitivities = Sensitivity is null ? [] : [.. Problem.Points.Select(Sensitivity)],
        };
    }
}
