namespace Caustic.Studies.Calibration;

/// <summary>
/// The true S for S0 = |x − m|²/2 + k0·Σ diff²/2 and −V = w|x|²/2 + k·Σ diff²/2. Cosines are the modes of both, and in
/// each S is P·y²/2 + b·y + c, by Riccati's equation.
/// </summary>
internal sealed class NormalModes
{
    private readonly (double P, double B, double C)[] modes;

    public NormalModes(double[] m, double k0, double w, double k, double time, double nu)
    {
        (double P, double B, double C) Riccati(int mode)
        {
            double eigenvalue = 2 - 2 * Math.Cos(Math.PI * mode / m.Length);
            double stiffness = 1 + k0 * eigenvalue, omega = Math.Sqrt(w + k * eigenvalue), centre = Along(mode, m);
            double cosh = Math.Cosh(omega * time), sinh = Math.Sinh(omega * time);
            double growth = cosh + stiffness * sinh / omega;
            double constant = centre * centre * (1 - sinh / (omega * growth)) / 2 + nu * Math.Log(growth);
            return ((omega * sinh + stiffness * cosh) / growth, -centre / growth, constant);
        }
        modes = [.. Enumerable.Range(0, m.Length).Select(Riccati)];
    }

    public double Minimum => modes.Sum(mode => mode.C - mode.B * mode.B / (2 * mode.P));

    /// <summary>S at a point, whose coordinates are in the chain's order.</summary>
    public double At(double[] x) =>
        modes.Select((mode, j) => Along(j, x) is var y ? mode.P * y * y / 2 + mode.B * y + mode.C : 0).Sum();

    private static double Along(int mode, double[] x) => Math.Sqrt((mode == 0 ? 1.0 : 2.0) / x.Length)
        * x.Select((each, i) => each * Math.Cos(Math.PI * mode * (i + 0.5) / x.Length)).Sum();
}
