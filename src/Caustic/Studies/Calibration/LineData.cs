namespace Caustic.Studies.Calibration;

/// <summary>Initial data on a line.</summary>
/// <param name="Formula">As text, for any text as its argument.</param>
/// <param name="At">The same as a function.</param>
/// <param name="Kink">Its kinks, if it has any, lie whole numbers away from here.</param>
internal sealed record LineData(Func<string, string> Formula, Func<double, double> At, double Kink = 0);
