namespace Caustic;

/// <summary>One run of a quantum engine on the way down the ladder in ν.</summary>
public sealed class Rung
{
    internal Rung(double nu, Estimate value, int qubits, double probability, double frameValue)
    {
        Nu = nu;
        Value = value;
        Qubits = qubits;
        Probability = probability;
        FrameValue = frameValue;
    }

    /// <summary>The ν of u = exp(−S/2ν).</summary>
    public double Nu { get; }

    /// <summary>S at the point, at this ν.</summary>
    public Estimate Value { get; }

    /// <summary>The qubits of all registers.</summary>
    public int Qubits { get; }

    /// <summary>The chance that a shot passes post-selection and lands on the point.</summary>
    public double Probability { get; }

    /// <summary>
    /// The part of the value that the frame carried classically; 0 without one. The rest was measured.
    /// </summary>
    public double FrameValue { get; }
}
