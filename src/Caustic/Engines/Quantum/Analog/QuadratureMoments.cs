using System.Numerics.Tensors;

namespace Caustic.Engines.Quantum.Analog;

/// <summary>⟨x̂⟩, ⟨x̂²⟩ and ⟨p̂²⟩ of one qumode. A real state has ⟨p̂⟩ = 0.</summary>
internal readonly record struct QuadratureMoments(double X, double SquaredX, double SquaredP)
{
    public double Photons => Math.Max(0, (SquaredX + SquaredP - 1) / 2);

    /// <summary>How far the narrower quadrature's variance lies below the vacuum's ½, to hundredths of a dB.</summary>
    public double Squeezing
    {
        get
        {
            double leastVariance = Math.Min(SquaredX - X * X, SquaredP);
            return Math.Max(0, Math.Round(-10 * Math.Log10(2 * leastVariance), 2));
        }
    }

    /// <summary>Of one axis, summed over levels and over real and imaginary parts.</summary>
    public static QuadratureMoments Of(ModeRegister register, int axis, double[] state)
    {
        ModeBasis mode = register.Modes[axis];
        int stride = register.Stride(axis);
        double PositionOf(int index) => mode.Positions[index / stride % mode.Count];
        double Moment(int power) =>
            state.Select((amplitude, index) => amplitude * amplitude * Math.Pow(PositionOf(index), power)).Sum();

        var timesSquaredP = new double[state.Length];
        mode.MomentumSquared.Add(1, state, timesSquaredP, stride);
        return new QuadratureMoments(Moment(1), Moment(2), TensorPrimitives.Dot<double>(state, timesSquaredP));
    }
}
