; Inno Setup 6.3 or later. `python -m installers windows` gives it Version and Bundle.
; Projects and history lie outside {app}, and nothing here names their folders.

[Setup]
; An upgrade finds the earlier install by this id, so it never changes.
AppId={{6B0F6E52-3C1D-4B7A-9E55-51D2A8C47F13}
AppName=Sunkeel
AppVersion={#Version}
AppPublisher=The Sunkeel contributors
DefaultDirName={autopf}\Sunkeel
DisableProgramGroupPage=yes
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
MinVersion=10.0.17763
PrivilegesRequiredOverridesAllowed=dialog
LicenseFile={#Bundle}\manual\LICENSE
InfoBeforeFile={#Bundle}\THIRD-PARTY-NOTICES.txt
UninstallDisplayIcon={app}\sunkeel-desktop.exe
; A controller may be running a plant, so Setup asks before it closes one.
CloseApplications=yes
RestartApplications=no
Compression=lzma2
SolidCompression=yes
WizardStyle=modern

[Tasks]
Name: desktopicon; Description: "{cm:CreateDesktopIcon}"; Flags: unchecked

[InstallDelete]
; An older version's libraries must not mix with these.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Bundle}\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Sunkeel"; Filename: "{app}\sunkeel-desktop.exe"; WorkingDir: "%USERPROFILE%"
Name: "{autoprograms}\Sunkeel training"; Filename: "{app}\sunkeel-desktop.exe"; Parameters: "train"; WorkingDir: "%USERPROFILE%"
Name: "{autoprograms}\Sunkeel command prompt"; Filename: "{cmd}"; Parameters: "/K set ""PATH={app};%PATH%"""; WorkingDir: "%USERPROFILE%"
Name: "{autodesktop}\Sunkeel"; Filename: "{app}\sunkeel-desktop.exe"; WorkingDir: "%USERPROFILE%"; Tasks: desktopicon

[Run]
Filename: "{app}\sunkeel-desktop.exe"; Description: "{cm:LaunchProgram,Sunkeel}"; WorkingDir: "{%USERPROFILE}"; Flags: postinstall nowait skipifsilent
