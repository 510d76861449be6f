@echo off
rem Double-click to open the page in the browser. Closing this window stops it.
title normcheck
if not exist "%~dp0python\python.exe" goto still_zipped
echo Starting normcheck... 1>&2
"%~dp0python\python.exe" -m normcheck app %*
if not errorlevel 1 exit /b 0
rem The window would close before its message could be read.
pause
exit /b 4

:still_zipped
chcp 65001 >nul
echo Unzip the whole folder first: right-click the zip file and choose "Extract All".
echo Спершу розпакуйте всю теку: клацніть zip-файл правою кнопкою та виберіть "Видобути все".
pause
exit /b 2
