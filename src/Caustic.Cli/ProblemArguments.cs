using System.CommandLine;
using Caustic.Files;
using Caustic.Solving;

namespace Caustic.Cli;

/// <summary>What every command that reads a problem takes: FILE, --set, --json and a flag for each setting.</summary>
internal sealed class ProblemArguments
{
    private readonly Argument<string> file = new("FILE") { Description = "The problem file." };
    private readonly Option<bool> json = Flag.Json();
    private readonly Option[] settingFlags = Array.ConvertAll(Settings.All, FlagFor);

    private readonly Option<string[]> set =
        Flag.Of<string[]>("--set", "name=value", "Override one of the file's [parameters]. It may be repeated.");

    /// <summary>Adds them to a command, after the command's own flags.</summary>
    public ProblemArguments(Command command)
    {
        command.Add(file);
        command.Add(json);
        command.Add(set);
        foreach (Option flag in settingFlags) command.Add(flag);
    }

    public bool WantsJson(ParseResult parsed) => parsed.GetValue(json);

    /// <summary>The problem and its options; a flag wins over the file.</summary>
    public ProblemFile Load(ParseResult parsed)
    {
        ProblemReader reader = ProblemReader.OfFile(parsed.GetRequiredValue(file));
        foreach (string assignment in parsed.GetValue(set) ?? []) reader = reader.WithAssignment(assignment);

        foreach ((Setting setting, Option flag) in Settings.All.Zip(settingFlags))
        {
            if (parsed.GetResult(flag) is not { Implicit: false } given) continue;

            // Given twice, the last one counts. A switch needs no value.
            string text = given.Tokens.Count > 0 ? given.Tokens[^1].Value : "true";
            reader = reader.WithFlag(setting, text);
        }
        return ProblemFile.Read(reader);
    }

    private static Option FlagFor(Setting setting)
    {
        string help = $"{setting.Help} Default: {setting.Default ?? "picked by the tool"}.";
        if (setting.EngineNames is { } engines) help += $" Engines: {engines}.";
        if (ReferenceEquals(setting.Form, SettingForm.Switch)) return Flag.Switch(setting.Flag, help);

        Option<string[]> flag = Flag.Of<string[]>(setting.Flag, setting.Form.Placeholder, help);
        flag.Arity = ArgumentArity.OneOrMore;
        return flag;
    }
}
