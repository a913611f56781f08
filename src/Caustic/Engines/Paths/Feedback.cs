using System.Numerics.Tensors;

namespace Caustic.Engines.Paths;

/// <summary>
/// A change of variables from the controls q to inputs w: q[n] = w[n] + K[n]·(x[n] − reference[n]). Under it an error
/// in one input dies away, where an unstable plant would magnify it. Its Jacobian is 1, since x[n] depends on earlier
/// inputs only, so an integral over paths is unchanged as well as a minimum.
/// </summary>
/// <param name="Gains">K, as [step][control][axis].</param>
/// <param name="Reference">Positions, as [node][axis], flat.</param>
internal sealed record Feedback(double[][][] Gains, double[] Reference)
{
    /// <summary>−K·reference, for one control.</summary>
    public double Offset(int step, int control) => -GainTimes(step, control, Reference);

    /// <summary>q − w for one control, on a path with these positions.</summary>
    public double Correction(int step, int control, double[] positions) =>
        GainTimes(step, control, positions) + Offset(step, control);

    private double GainTimes(int step, int control, double[] positions)
    {
        double[] gains = Gains[step][control];
        return TensorPrimitives.Dot<double>(gains, positions.AsSpan(step * gains.Length, gains.Length));
    }
}
