using Caustic.Solving;
using static Caustic.Studies.Calibration.Dice;

namespace Caustic.Studies.Calibration;

/// <summary>A problem whose solution is known, on [−1, 1] along each axis unless it says otherwise.</summary>
/// <param name="Equation">The lines of its [equation] table, or of [parabolic], with the header.</param>
/// <param name="Points">Where it is judged.</param>
/// <param name="Truth">S at the final time.</param>
internal sealed record Exercise(string Equation, double[][] Points, Func<double[], double> Truth)
{
    /// <summary>The lines of [domain] beyond the box.</summary>
    public string Domain { get; init; } = "";

    /// <summary>The lines of [method] beyond the engine.</summary>
    public string Method { get; init; } = "";

    /// <summary>The least S over the box, where that is known.</summary>
    public Func<double>? Minimum { get; init; }

    /// <summary>How far the truth itself can be trusted.</summary>
    public double Accuracy { get; init; } = 1e-12;

    public static Exercise Of(string hamiltonian, string initial, double time, double[][] points, Func<double[], double> truth,
        params double[] viscosity) =>
        new($"[equation]\nhamiltonian = \"{hamiltonian}\"\ninitial = \"{initial}\"\n" + Text($"time = {time}\n")
            + (viscosity.Sum() > 0 ? $"viscosity = {List(viscosity)}\n" : ""), points, truth)
        {
            // Simpson's rule converges only algebraically where the data have a kink.
            Accuracy = viscosity.Sum() > 0 && initial.Contains("abs", StringComparison.Ordinal) ? 1e-8 : 1e-12,
        };

    public static string List(IEnumerable<double> numbers) => $"[{string.Join(", ", numbers.Select(number => Text($"{number}")))}]";

    public Exercise With(FormattableString setting) => this with { Method = Method + Text(setting) + "\n" };

    public Exercise Bounded(string boundary) => this with { Domain = $"boundary = \"{boundary}\"\n" };

    /// <summary>Its problem file.</summary>
    public string File(Engine engine) => $"""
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
