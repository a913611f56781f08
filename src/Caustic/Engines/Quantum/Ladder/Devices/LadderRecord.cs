namespace Caustic.Engines.Quantum.Ladder.Devices;

/// <summary>A rung that a device has begun. Its experiments measure S, and then each component of ∇S.</summary>
/// <param name="Nu">Its ν.</param>
/// <param name="Measured">With the components so far; null if the rung could not be run.</param>
internal sealed record RecordedRung(double Nu, Measurement? Measured);

/// <summary>An experiment that the ladder needs.</summary>
/// <param name="Number">Of its rung, counted from 1.</param>
/// <param name="Nu">Of its rung.</param>
/// <param name="Guess">The gradient that gives its frame; null for no frame.</param>
/// <param name="Widening">A factor on the frame's window.</param>
/// <param name="Axis">Of the gradient's probe; null to measure position.</param>
internal sealed record RungRequest(int Number, double Nu, double[]? Guess, double Widening, int? Axis)
{
    public string Experiment => Axis is { } axis ? $"gradient{axis + 1}" : "position";
}

/// <summary>What a device has measured of one point's ladder. Each manifest and decoding carries it on.</summary>
/// <param name="Fingerprint">Numbers that tell its problem from another.</param>
/// <param name="Point">Where S is wanted.</param>
/// <param name="Time">When.</param>
/// <param name="Aim">The ν and the tolerances.</param>
/// <param name="FirstNu">Of the first rung.</param>
/// <param name="MinProbability">Frames take over before the chance of a hit falls below this.</param>
internal sealed record LadderRecord(
    double[] Fingerprint, double[] Point, double Time, LadderAim Aim, double FirstNu, double MinProbability)
{
    /// <summary>In the order in which they were asked for.</summary>
    public IReadOnlyList<RecordedRung> Rungs { get; init; } = [];

    /// <summary>Of every experiment that was recorded.</summary>
    public double TotalShots { get; init; }

    /// <summary>False once a circuit was too large for its method's error to be measured.</summary>
    public bool IsChecked { get; init; } = true;

    /// <summary>The record with a request's rung as it now stands.</summary>
    public LadderRecord With(RungRequest request, Measurement? measured) =>
        this with { Rungs = [.. Rungs.Take(request.Number - 1), new RecordedRung(request.Nu, measured)] };
}
