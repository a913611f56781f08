using Caustic.Solving;
using static System.FormattableString;
using static Caustic.Studies.Calibration.FileText;

namespace Caustic.Studies.Calibration;

/// <summary>A problem whose solution is known, on [−1, 1] along each axis.</summary>
/// <param name="Equation">The lines of its [equation] table, or of [parabolic], with the header.</param>
/// <param name="Points">Where it is judged.</param>
/// <param name="Truth">S at the final time.</param>
internal sealed record Exercise(string Equation, double[][] Points, Func<double[], double> Truth)
{
    /// <summary>Rounding, in a reference that has converged.</summary>
    public const double FullAccuracy = 1e-12;

    /// <summary>Empirical: Simpson's rule converges only algebraically where the data have a kink.</summary>
    public const double KinkedIntegralAccuracy = 1e-8;

    /// <summary>The lines of [domain] beyond the box.</summary>
    public string Domain { get; init; } = "";

    /// <summary>The lines of [method] beyond the engine.</summary>
    public string Method { get; init; } = "";

    /// <summary>The least S over the box, where that is known.</summary>
    public Func<double>? Minimum { get; init; }

    /// <summary>How far the truth itself can be trusted.</summary>
    public double Accuracy { get; init; } = FullAccuracy;

    public static Exercise Of(string hamiltonian, string initial, double time, double[][] points,
        Func<double[], double> truth, params double[] viscosity)
    {
        bool isViscous = viscosity.Sum() > 0;
        bool hasKink = initial.Contains("abs", StringComparison.Ordinal);
        string equation = $"[equation]\nhamiltonian = \"{hamiltonian}\"\ninitial = \"{initial}\"\n"
            + Invariant($"time = {time}\n");
        if (isViscous) equation += $"viscosity = {List(viscosity)}\n";
        return new Exercise(equation, points, truth)
        {
            Accuracy = isViscous && hasKink ? KinkedIntegralAccuracy : FullAccuracy,
        };
    }

    public Exercise WithSetting(FormattableString line) => this with { Method = Method + Invariant(line) + "\n" };

    public Exercise WithBoundary(string boundary) => this with { Domain = $"boundary = \"{boundary}\"\n" };

    /// <summary>The text of its problem file.</summary>
    public string ToFile(Engine engine) => $"""
        {Equation}
        [domain]
        lower = {List(Points[0].Select(_ => -1.0))}
        upper = {List(Points[0].Select(_ => 1.0))}
        {Domain}
        [report]
        points = [{string.Join(", ", Points.Select(List))}]

        [method]
        engine = "{Settings.Word(engine)}"
        {Method}
        """;
}
